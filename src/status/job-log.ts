import { open, realpath } from 'node:fs/promises';
import { basename, join, relative } from 'node:path';
import type { CommDir } from '../commdir/commdir.js';
import { fileStem, logCopyPath } from '../commdir/job-paths.js';
import type { JournalReader } from '../commdir/journal.js';
import { isHostName } from '../planning/commands.js';
import type { Phase, PlannedPackage } from '../planning/plan.js';
import { reading, unlessMissing } from '../system/files.js';

export interface LogPiece {
  host: string;
  text: string;
  /** Where the text lies in the log, in bytes. */
  start: number;
  end: number;
}

interface LogQuery {
  entry: PlannedPackage;
  phase: Phase;
  /** A piece that was read before. Only what follows it is returned, unless the log is another one by now. */
  after?: LogPiece | undefined;
  /** Only the whole lines among the last so many bytes. */
  maxBytes?: number;
}

/** Reads a job's log from the masked copy that its host keeps in commDir. No other file can be reached through this. */
export async function readJobLog(
  commDir: CommDir,
  { ledger }: JournalReader,
  { entry, phase, after, maxBytes = Number.POSITIVE_INFINITY }: LogQuery,
): Promise<LogPiece | undefined> {
  const host = ledger[phase].get(entry.name)?.host;
  if (host === undefined || !isHostName(host)) return undefined;
  const copy = logCopyPath(commDir, host, phase, basename(`${fileStem(entry, phase)}.log`));
  const path = await reading(copy, () => realpath(copy)).catch(unlessMissing(undefined));
  // Every host can write to commDir, and a link placed there must not show this machine's files.
  if (path !== join(await realpath(commDir.root), relative(commDir.root, copy))) return undefined;
  const handle = await open(path, 'r');
  try {
    const { size } = await handle.stat();
    const from = after?.host === host && after.end <= size ? after.end : 0;
    const start = Math.max(from, size - maxBytes);
    const { buffer, bytesRead } = await handle.read(Buffer.alloc(size - start), 0, size - start, start);
    const cut = start > from ? buffer.indexOf('\n') + 1 : 0;
    return { host, text: buffer.toString('utf8', cut, bytesRead), start: start + cut, end: start + bytesRead };
  } finally {
    await handle.close();
  }
}
