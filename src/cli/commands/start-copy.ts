import type { Call } from '../../operations/common/call.js';
import type { Outcome } from '../../operations/common/outcome.js';
import { type StartFlags, startCopy } from '../../operations/start-copy/start-copy.js';
import { detach } from './detach.js';
export function start(call: Call<StartFlags & { detach?: boolean }>): Promise<Outcome> {
  return startCopy(call, call.flags.detach ? () => detach(call) : undefined);
}
