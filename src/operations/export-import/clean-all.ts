import { rmdir } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import type { CommDir } from '../../commdir/commdir.js';
import { fileStem, logCopyPath } from '../../commdir/job-paths.js';
import { entryFor, type JournalReader, writeEntries } from '../../commdir/journal.js';
import { type Monitor, monitorFileName } from '../../config/monitor.js';
import { connectionRecordsOf } from '../../host/connection-records.js';
import { ownerFile } from '../../host/install-dir.js';
import { writeSumgList } from '../../host/publish.js';
import { dumpFiles, dumpStemOf, memoryFile, xmlFiles } from '../../host/runner/job-memory.js';
import { RECORDS_FOLDER, runDirOf, runningIn } from '../../host/runner/run-records.js';
import { StateFile } from '../../host/state-file.js';
import type { Job } from '../../planning/jobs.js';
import type { JournalEntry } from '../../planning/ledger.js';
import { hasPhase, isSchemaOrViews, type Phase, type PlannedPackage, structureName } from '../../planning/plan.js';
import { hostOf, stepsElsewhere } from '../../planning/restore.js';
import { analyzerFiles, reportPath } from '../../reports/files.js';
import { UsageError } from '../../system/errors.js';
import { exists, listIfPresent, remove } from '../../system/files.js';
import { foldersOf, type HostFolders, type PhaseSettings } from '../../tools/host-setup.js';

interface PhaseCleaning {
  commDir: CommDir;
  /** Absent when the preparation has been removed first. */
  journal: JournalReader | undefined;
  hostPhase: PhaseSettings;
  monitor: Monitor;
  filesDir: string;
}

/** Removes what one phase has written for one host, and returns the paths. It never touches a database. */
export async function cleanPhase(cleaning: PhaseCleaning): Promise<string[]> {
  const { commDir, journal, hostPhase, monitor, filesDir } = cleaning;
  const { host, phase } = hostPhase;
  const { installDir } = foldersOf(hostPhase, monitor);
  if ((await runningIn(installDir)).length > 0) {
    throw new UsageError(`R3load is still running in ${installDir}.`, 'wait for it, or stop it with distmon cancel.');
  }
  // The states go first: a crash in between then leaves files that no longer count, and not states without their files.
  const shared = journal ? await forgetJobs(commDir, journal, hostPhase) : [];
  const owner = await ownerFile(installDir).read();
  const paths = [
    ...shared,
    ...[commDir.hostPath(host), filesDir].flatMap((directory) => new StateFile(directory, host, phase).files),
    join(filesDir, monitorFileName(phase)),
    ...(owner?.phase === phase ? await filesOfJobs(foldersOf(hostPhase, monitor), phase) : []),
  ];
  const removed: string[] = [];
  for (const path of new Set(paths)) if (await exists(path)) removed.push(path);
  for (const path of removed) await remove(path);
  if (journal && phase === 'export') await writeSumgList(commDir);
  // Fails, as it should, for a folder that holds anything else.
  for (const folder of new Set(removed.map(dirname)))
    if (folder !== filesDir) await rmdir(folder).catch(() => undefined);
  return removed;
}

/** Sets the host's jobs back to `0`, and returns their files in commDir. */
async function forgetJobs(
  commDir: CommDir,
  { plan, ledger }: JournalReader,
  { host, phase }: PhaseSettings,
): Promise<string[]> {
  const here = plan.packages.filter(
    (entry) => hasPhase(entry, phase) && !isSchemaOrViews(entry) && hostOf(entry, ledger) === host,
  );
  // A table starts over whole, or the parts of other hosts would count as loaded after it has been dropped.
  const elsewhere = phase === 'import' ? stepsElsewhere(plan, ledger, host) : [];
  const busy = elsewhere.find(({ name }) => ledger.import.get(name)?.state === 'running');
  if (busy) {
    throw new UsageError(
      `${busy.table} is spread over several hosts, and ${hostOf(busy, ledger)} is importing ${busy.name}.`,
      'wait for it, or stop it with distmon cancel.',
    );
  }
  const own = [...here, ...elsewhere];
  // SAPVIEW builds on every host's tables, and every host's tables on SAPSCHEMA.
  const isLast = plan.packages.every(
    (entry) =>
      isSchemaOrViews(entry) ||
      own.includes(entry) ||
      (ledger.import.get(entry.name)?.state ?? 'waiting') === 'waiting',
  );
  const hostlessJobs = plan.packages.filter(
    ({ kind }) => phase === 'import' && (kind === 'views' || (kind === 'schema' && isLast)),
  );
  const mine = [...own, ...hostlessJobs];
  // An import that starts over needs a dump, so an export that was skipped, or whose dump is lost, starts over too.
  const undumped = own.filter(
    ({ name }) =>
      phase === 'import' && (ledger.export.get(name)?.state === 'skipped' || ledger.export.get(name)?.dumpLost),
  );
  const forget = (entry: PlannedPackage, itsPhase: Phase): JournalEntry => {
    // Two, to get past a generation that the workflow has handed out and no host has begun.
    const generation = (ledger[itsPhase].get(entry.name)?.generation ?? 0) + 2;
    const job: Job = { name: entry.name, state: 'waiting', generation, redo: { method: 'fresh', generation } };
    return entryFor({ phase: itsPhase, host: isSchemaOrViews(entry) ? undefined : hostOf(entry, ledger), job });
  };
  await writeEntries(commDir, [
    ...mine.map((entry) => forget(entry, phase)),
    ...undumped.map((entry) => forget(entry, 'export')),
  ]);
  await commDir.withdrawResult();
  const handedOver = (entry: (typeof mine)[number]): string[] =>
    [`${fileStem(entry, phase)}.TSK`, `${structureName(entry)}.STR`].map((name) => commDir.path('SapinstImport', name));
  return [
    logCopyPath(commDir, host, phase, ''),
    commDir.path('info', `${phase}_props_${host}.txt`),
    ...analyzerFiles(commDir, { host, phase }),
    reportPath(commDir),
    // The exports' records are all that is known of the source, unless the preparation has reached it too.
    ...(phase === 'import' || plan.sourceConnection ? await connectionRecordsOf(commDir, host, phase) : []),
    ...(phase === 'export' ? [commDir.path('SUMG', `${host}.list`)] : mine.flatMap(handedOver)),
    ...mine.map(({ name }) => commDir.measures(phase, name).path),
    ...mine.map((entry) => commDir.measures(phase === 'export' ? 'source' : 'target', structureName(entry)).path),
  ];
}

async function filesOfJobs({ dataDir, installDir }: HostFolders, phase: Phase): Promise<string[]> {
  const paths: string[] = [];
  const jobs = await listIfPresent(join(installDir, RECORDS_FOLDER, 'jobs'));
  for (const name of jobs) {
    const { written } = (await memoryFile(runDirOf(installDir, name)).read()) ?? {};
    if (!written) continue;
    paths.push(
      ...written.installDir.map((file) => join(installDir, file)),
      ...written.dataDir.map((file) => join(dataDir, file)),
    );
    if (phase === 'export') paths.push(...(await dumpFiles(dumpStemOf(dataDir, name))));
  }
  if (phase === 'export') paths.push(...(await xmlFiles(installDir, new Set(jobs))));
  return [...paths, join(installDir, RECORDS_FOLDER)];
}
