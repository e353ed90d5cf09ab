import { execa } from 'execa';
import { showCommand } from '../../config/tool-commands.js';
import { type Command, parseCommand } from '../../planning/commands.js';
import { PHASES } from '../../planning/plan.js';
import { builtFile } from '../../system/built-files.js';
import type { Log } from '../../system/log.js';
import { Refusal } from './guard.js';

export interface CommandOutcome {
  ok: boolean;
  /** What the command printed. */
  message: string;
}

interface Steering {
  workDir: string;
  commDir: string;
  log: Log;
}

const CLI = builtFile('cli/main.js');
const BUTTONS = ['reset', 'skip', 'redo', 'set-jobs', 'pause', 'resume'] as const;
const LIMIT_MS = 120_000;

/**
 * Carries out a button's request by running the command of the same name. A button so has the command's checks and
 * words, and the display holds no connection that would keep a Temporal server alive.
 */
export async function steerByCommand(request: unknown, { workDir, commDir, log }: Steering): Promise<CommandOutcome> {
  const command = commandIn(request);
  const words = [command.type, ...argumentsOf(command)];
  log.info(`The page asks for: distmon ${showCommand(words)}`);
  const { failed, all, timedOut } = await execa(
    process.execPath,
    [CLI, '--dir', workDir, '-commDir', commDir, ...words],
    {
      stdin: 'ignore',
      all: true,
      reject: false,
      timeout: LIMIT_MS,
      // A command that has started a server must live to stop it, even if the display ends first.
      cleanup: false,
      forceKillAfterDelay: 30_000,
    },
  );
  const message = timedOut
    ? 'The copy has not answered, and may still carry this out. Look before you try again.'
    : (all ?? '');
  log.info(message);
  return { ok: !failed, message };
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

/** Names come after `--`, so that none is taken for an option. */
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
