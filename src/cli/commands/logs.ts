import { printable } from '../../display/terminal/text.js';
import type { Call } from '../../operations/common/call.js';
import type { Outcome } from '../../operations/common/outcome.js';
import { readLogs } from '../../operations/logs.js';
export function logs(call: Call): Promise<Outcome> {
  return readLogs(call, (text, heading) =>
    call.listener.result([...(heading ? [heading] : []), printable(text).replace(/\n$/, '')]),
  );
}
