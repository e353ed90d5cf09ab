import { createInterface } from 'node:readline/promises';
import { type Call, openCopy } from '../../operations/common/call.js';
import type { Outcome } from '../../operations/common/outcome.js';
import { steerCopy } from '../../operations/steer.js';
import { type Command, parseCommand } from '../../planning/commands.js';
import { UsageError } from '../../system/errors.js';

/** Every command that steers a copy. Each is an update of the copy workflow with the same name and fields. */
export async function steer(call: Call<{ dir?: string; yes?: boolean }>, name: string): Promise<Outcome> {
  const { operands } = call;
  const { dir: _dir, yes, ...fields } = call.flags;
  const type = name as Command['type'];
  const subject =
    type === 'set-jobs' || type === 'failover' ? { host: operands[0] } : operands.length > 0 && { packages: operands };
  const command = parseCommand(type, { ...fields, ...subject });
  if (typeof command === 'string') throw new UsageError(command, `see distmon ${type} --help`);
  const confirm = command.type === 'failover' && !yes ? () => confirmStopped(command.host.toUpperCase()) : undefined;
  return steerCopy(await openCopy(call), command, confirm);
}

/** Nothing can prove that a lost host has stopped writing to the target, so that is the operator's word. */
async function confirmStopped(host: string): Promise<void> {
  const risk = `An R3load that still runs on ${host} could load rows a second time.`;
  if (!process.stdin.isTTY) throw new UsageError(risk, `make sure that ${host} is stopped, then add --yes.`);
  const prompt = createInterface({ input: process.stdin, output: process.stderr });
  const reply = await prompt.question(`${risk}\nIs ${host} stopped? [y/N] `).catch(() => '');
  prompt.close();
  if (!/^y(es)?$/i.test(reply.trim())) throw new UsageError('Nothing was changed.');
}
