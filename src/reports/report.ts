import { writeFile } from 'node:fs/promises';
import type { CommDir } from '../commdir/commdir.js';
import { messageOf, UsageError } from '../system/errors.js';
import { readFacts } from './facts.js';
import { reportPath } from './files.js';
import { reportPage } from './report-page.js';

/** Writes the report on the copy as it stands, from commDir alone, and returns its path. */
export async function writeReport(commDir: CommDir, path: string = reportPath(commDir)): Promise<string> {
  const journal = await commDir.requireJournal();
  const content = reportPage(await readFacts(commDir, journal));
  try {
    await writeFile(path, content);
  } catch (error) {
    throw new UsageError(`The report cannot be written: ${messageOf(error)}`, 'name another file with --output.');
  }
  return path;
}
