import { type Call, openCopy } from '../../operations/common/call.js';
import type { Outcome } from '../../operations/common/outcome.js';
import { steerCopy } from '../../operations/steer.js';
import { type Command, parseCommand } from '../../planning/commands.js';
import { UsageError } from '../../system/errors.js';
import { confirm } from './confirm.js';

/** Every command that steers a copy. Each is an update of the copy workflow with the same name and fields. */
export async function steer(call: Call<{ dir?: string; yes?: boolean }>, name: string): Promise<Outcome> {
  const { operands } = call;
  const { dir: _dir, yes, ...fields } = call.flags;
  const type = name as Command['type'];
  const subject =
    type === 'set-jobs' || type === 'failover' ? { host: operands[0] } : operands.length > 0 && { packages: operands };
  const command = parseCommand(type, { ...fields, ...subject });
  if (typeof command === 'string') throw new UsageError(command, `see distmon ${type} --help`);
  const ask = command.type === 'failover' && !yes ? () => confirmStopped(command.host.toUpperCase()) : undefined;
  return steerCopy(await openCopy(call), command, ask);
}

/** Nothing can prove that a lost host has stopped writing to the target, so that is the operator's word. */
function confirmStopped(host: string): Promise<void> {
  const risk = `An R3load that still runs on ${host} could load rows a second time.`;
  return confirm(risk, `Is ${host} stopped?`, `make sure that ${host} is stopped, then add --yes.`);
}
