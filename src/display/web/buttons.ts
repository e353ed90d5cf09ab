import { showCommand } from '../../config/tool-commands.js';
import type { Listener, OpenCopy } from '../../operations/common/call.js';
import { EXIT, type Outcome } from '../../operations/common/outcome.js';
import { type Command, parseCommand } from '../../planning/commands.js';
import { PHASES } from '../../planning/plan.js';
import { messageOf } from '../../system/errors.js';
import type { Log } from '../../system/log.js';
import { Refusal } from './guard.js';

export interface CommandOutcome {
  ok: boolean;
  /** What the command printed. */
  message: string;
}

const BUTTONS = ['reset', 'skip', 'redo', 'set-jobs', 'pause', 'resume'] as const;
const LIMIT_MS = 120_000;

/** Carries out the buttons' requests, one at a time, with the operation and the words of the commands of the same names. */
export class Buttons {
  /** Settles when no request is at work. One that has started a server must live to stop it. */
  idle: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly opened: OpenCopy,
    private readonly log: Log,
  ) {}

  press(request: unknown): Promise<CommandOutcome> {
    const command = commandIn(request);
    this.log.info(`The page asks for: distmon ${showCommand([command.type, ...argumentsOf(command)])}`);
    const outcome = this.idle.then(() => this.carryOut(command));
    this.idle = outcome.catch(() => undefined);
    return outcome;
  }

  private async carryOut(command: Command): Promise<CommandOutcome> {
    // The Temporal SDK is loaded only when a button is pressed.
    const { steerCopy } = await import('../../operations/steer.js');
    const said: string[] = [];
    const signal = AbortSignal.timeout(LIMIT_MS);
    const listener: Listener = {
      signal,
      say: (line) => void said.push(line),
      result: (lines) => void said.push(...lines),
    };
    const {
      exitStatus,
      lines = [],
      notes = [],
    } = await steerCopy({ ...this.opened, listener }, command).catch(
      (error: unknown): Outcome => ({ exitStatus: EXIT.failed, notes: [messageOf(error)] }),
    );
    const message = signal.aborted
      ? 'The copy has not answered, and may still carry this out. Look before you try again.'
      : [...said, ...lines, ...notes].join('\n');
    this.log.info(message);
    return { ok: exitStatus === EXIT.complete, message };
  }
}

function commandIn(request: unknown): Command {
  const { type, ...fields }: { type?: unknown } = typeof request === 'object' ? { ...request } : {};
  const button = BUTTONS.find((each) => each === type);
  if (!button) throw new Refusal(400, `The page can ask for ${BUTTONS.join(', ')}.`);
  const command = parseCommand(button, fields);
  if (typeof command === 'string') throw new Refusal(400, command);
  if ('dropExisting' in command || 'phase' in command)
    throw new Refusal(400, 'The page resets whole packages, and drops nothing.');
  return command;
}

/** As one would type them, for the log. */
function argumentsOf(command: Command): string[] {
  switch (command.type) {
    case 'reset':
      return command.failed ? ['--failed'] : ['--', ...command.packages];
    case 'skip':
      return ['--', ...command.packages];
    case 'redo':
      return [...(command.export ? ['--export'] : []), '--', ...command.packages];
    case 'set-jobs':
      return [
        ...PHASES.flatMap((phase) => (command[phase] === undefined ? [] : [`--${phase}=${command[phase]}`])),
        '--',
        command.host,
      ];
    default:
      return [];
  }
}
