import { stat } from 'node:fs/promises';
import { resolve } from 'node:path';
import { writeReport } from '../reports/report.js';
import { UsageError } from '../system/errors.js';
import { type Call, openCopy } from './common/call.js';
import { completed, type Outcome } from './common/outcome.js';

export async function reportOnCopy(call: Call<{ output?: string }>): Promise<Outcome> {
  const { flags } = call;
  const { commDir } = await openCopy(call);
  // A path is completed by the shell, so it starts where the command was typed, also with --dir.
  const output = flags.output === undefined ? undefined : resolve(flags.output);
  if (output !== undefined) await refuseToOverwrite(output);
  return completed([await writeReport(commDir, output)]);
}

/** A slip of the shell's completion must not cost a database or a profile. */
async function refuseToOverwrite(path: string): Promise<void> {
  const found = await stat(path).catch(() => undefined);
  if (found?.isFile() && found.size > 0 && !/\.html?$/i.test(path)) {
    throw new UsageError(`${path} exists, and is not an HTML file.`, 'name another file with --output.');
  }
}
