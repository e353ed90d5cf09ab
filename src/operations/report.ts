import { stat } from 'node:fs/promises';
import { resolve } from 'node:path';
import { EXIT, type Invocation, openCopy } from '../cli/terminal.js';
import { writeReport } from '../reports/report.js';
import { UsageError } from '../system/errors.js';

export async function reportCommand(invocation: Invocation<{ output?: string }>): Promise<number> {
  const { flags, terminal } = invocation;
  const { commDir } = await openCopy(invocation);
  // A path is completed by the shell, so it starts where the command was typed, also with --dir.
  const output = flags.output === undefined ? undefined : resolve(flags.output);
  if (output !== undefined) await refuseToOverwrite(output);
  terminal.print([await writeReport(commDir, output)]);
  return EXIT.complete;
}

/** A slip of the shell's completion must not cost a database or a profile. */
async function refuseToOverwrite(path: string): Promise<void> {
  const found = await stat(path).catch(() => undefined);
  if (found?.isFile() && found.size > 0 && !/\.html?$/i.test(path)) {
    throw new UsageError(`${path} exists, and is not an HTML file.`, 'name another file with --output.');
  }
}
