import { join } from 'node:path';
import { CommDir } from '../../commdir/commdir.js';
import { Problems } from '../../config/problems.js';
import type { GivenOption } from '../../config/resolve-options.js';
import { loadSettings, type Settings, traceLevel } from '../../config/settings.js';
import type { Phase } from '../../planning/plan.js';
import { type CopyStatus, readStatus } from '../../status/status.js';
import { type Log, openLog } from '../../system/log.js';
/** Whoever has called an operation: a terminal, or the live page. An operation prints nothing itself. */
export interface Listener {
  /** Aborted when the operator interrupts, with the exit status as its reason. */
  readonly signal: AbortSignal;
  /** Gets warnings and news. */
  say(message: string): void;
  /** Gets results that cannot wait for the operation's end. */
  result(lines: string[]): void;
  /** Called when the checks are over and the work begins, from which on the console log is kept. */
  keepTranscript?(workDir: string): void;
  readonly progress?: { readonly isLive: boolean; update(status: CopyStatus): void };
}

/** One call of an operation. */
export interface Call<Flags = object> {
  /** Absolute. */
  workDir: string;
  /** The options of the properties file that stood on the command line. */
  given: GivenOption[];
  flags: Flags;
  operands: string[];
  listener: Listener;
}

/** A call whose options are resolved. Everything below takes them from here. */
export interface OpenCopy {
  settings: Settings;
  commDir: CommDir;
  listener: Listener;
}

/**
 * Reads the options and finds commDir, or throws all that is wrong with them. What `checkMore` finds is reported in
 * the same breath.
 */
export async function openCopy(
  { workDir, given, listener }: Call,
  checkMore?: (settings: Settings, commDir: CommDir | undefined, problems: Problems) => Promise<void>,
): Promise<OpenCopy> {
  const problems = new Problems();
  const settings = await loadSettings(workDir, given, problems);
  const commDir = await problems.attempt(() => CommDir.open(settings));
  await checkMore?.(settings, commDir, problems);
  report(problems, listener);
  return { settings, commDir: commDir as CommDir, listener };
}

/** Passes the warnings on, and throws the errors. */
export function report(problems: Problems, listener: Listener): void {
  for (const warning of new Set(problems.warnings.splice(0))) listener.say(`Warning: ${warning}`);
  problems.throwIfAny();
}

/** The same, where it is known that there are errors. */
export function refuse(problems: Problems, listener: Listener): never {
  report(problems, listener);
  throw new Error('A call was refused for no reason.');
}

export async function statusOf(
  { commDir }: Pick<OpenCopy, 'commDir'>,
  options?: Parameters<typeof readStatus>[2],
): Promise<CopyStatus> {
  return readStatus(commDir, await commDir.readJournal(), options);
}

/** The log of one of Distribution Monitor's four modes. */
export function openModeLog({ workDir, options }: Settings, mode: Phase | 'prepare' | 'display'): Log {
  return openLog(join(workDir, `distribution_monitor_${mode}.log`), { level: traceLevel(options) });
}
