import { type Call, openCopy } from '../../operations/common/call.js';
import type { Outcome } from '../../operations/common/outcome.js';
import { cutOver } from '../../operations/cutover.js';
import { confirm } from './confirm.js';

const RISK = 'What is written to the source after the cut-over does not reach the target.';

export async function cutover(call: Call<{ yes?: boolean }>): Promise<Outcome> {
  const ask = (): Promise<void> =>
    confirm(RISK, 'Is the application stopped?', 'stop the application, then run: distmon cutover --yes');
  return cutOver(await openCopy(call), async () => (call.flags.yes ? undefined : ask()));
}
