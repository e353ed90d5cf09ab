import { join } from 'node:path';
import type { CommDir } from '../commdir/commdir.js';
import type { JournalReader } from '../commdir/journal.js';
import { joinLines } from '../formats/lines.js';
import type { CopyResult } from '../planning/run.js';
import { plural } from '../status/figures.js';
import { hostTable } from '../status/host-tables.js';
import { describeOutcome } from '../status/messages.js';
import { readStatus } from '../status/status.js';
import { messageOf } from '../system/errors.js';
import { replaceFile } from '../system/files.js';
import { completeTimeReports } from './analyzer.js';

export function summaryPath(commDir: CommDir): string {
  return join(commDir.root, 'summary.txt');
}

export async function writeSummary(commDir: CommDir, journal: JournalReader, result: CopyResult): Promise<void> {
  const status = await readStatus(commDir, journal, { result });
  const times = journal.entries.map(({ at }) => at).sort();
  const failedTries = journal.entries.filter(({ failure }) => failure);
  const lines = [
    ...describeOutcome(status),
    '',
    `First job began: ${times[0] ?? 'never'}`,
    `Last job ended:  ${times.at(-1) ?? 'never'}`,
    '',
    ...hostTable(status),
    '',
    `${plural(failedTries.length, 'failed run')} of R3load${failedTries.length > 0 ? ':' : '.'}`,
    ...failedTries.map(
      ({ at, phase, name, host, failure }) => `  ${at} ${phase} of ${name} on ${host}: ${failure?.lines[0] ?? ''}`,
    ),
  ];
  // Times are no part of the result, so a fault in them must not keep the copy from ending.
  await completeTimeReports(commDir, journal).catch((error: unknown) =>
    lines.push('', `The Time Analyzer's reports are not up to date: ${messageOf(error)}`),
  );
  await replaceFile(summaryPath(commDir), joinLines(lines));
}
