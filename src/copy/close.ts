import type { CommDir } from '../commdir/commdir.js';
import { showMoves } from '../commdir/distribution-status.js';
import type { JournalReader } from '../commdir/journal.js';
import type { Monitor } from '../config/monitor.js';
import { writeSumgList } from '../host/publish.js';
import { closeStateFiles } from '../host/state-file.js';
import { isSettled } from '../planning/jobs.js';
import type { CopyResult } from '../planning/run.js';
import { writeSummary } from '../reports/summary.js';
import { releaseSnapshot } from '../tools/live.js';

/** Writes the result and the summary, and brings the files for people up to date. */
export async function closeCopy(commDir: CommDir, problems: string[], verifiedAt?: string): Promise<CopyResult> {
  const journal = await awaitLoadedJournal(commDir);
  const isVerified = verifiedAt !== undefined;
  const verification = await commDir.verification.read();
  if (isVerified && !verification) throw new Error('commDir does not show the verification yet.');
  const omitted: string[] = [];
  for (const host of (await commDir.hostsOf(journal.plan)).all) {
    const { omit } = await commDir.readMonitor(host, 'import').catch((): Monitor => ({}));
    if (omit) omitted.push(`The object types ${omit} of the packages of ${host}, because of importOmit.`);
  }
  const result: CopyResult = { state: problems.length === 0 ? 'complete' : 'failed', problems, omitted, isVerified };
  if (result.state === 'complete') await releaseSnapshot(commDir);
  await closeStateFiles(commDir, journal);
  await showMoves(commDir, journal);
  await writeSumgList(commDir);
  await writeSummary(commDir, journal, result);
  await commDir.result.write(result);
  return result;
}

/** The journals are the proof that all is loaded. If they lag behind on NFS, the next attempt finds them complete. */
export async function awaitLoadedJournal(commDir: CommDir): Promise<JournalReader> {
  const journal = await commDir.awaitJournal();
  const open = journal.plan.packages.find(
    ({ name }) => !isSettled(journal.ledger.import.get(name) ?? { state: 'waiting' }),
  );
  if (open) throw new Error(`commDir does not show the import of ${open.name} as finished.`);
  return journal;
}
