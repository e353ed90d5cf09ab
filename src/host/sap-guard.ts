import type { CommDir } from '../commdir/commdir.js';
import type { JournalReader } from '../commdir/journal.js';
import { isSettled } from '../planning/jobs.js';
import type { JournalEntry } from '../planning/ledger.js';
import { type ConnectionSettings, hasPhase, type Phase } from '../planning/plan.js';
import { restoreJob } from '../planning/restore.js';
import { UsageError } from '../system/errors.js';
import { connectionId, connectionOf, earlyMarkOf, isSameConnection } from '../tools/connection-settings.js';
import { checkDbType } from '../tools/db-type.js';
import { openToolbox, type PhaseSettings } from '../tools/host-setup.js';
import type { Toolbox } from '../tools/toolbox.js';
import { type ConnectionRecord, type EarlyRecord, readConnectionRecords } from './connection-records.js';

/*
 * SAP's tools cannot say which database they reach. So the source is known by the connection settings of the preparation
 * and of every export, and the target by those of every import.
 */

interface Call {
  hostPhase: PhaseSettings & { commDir: CommDir };
  toolbox: Toolbox;
  journal: JournalReader;
}

/** Throws if R3load must not be called with the toolbox's settings. Else returns the record of that call. */
export async function checkSapConnection(call: Call): Promise<ConnectionRecord> {
  const { hostPhase, toolbox, journal } = call;
  const { host, phase, commDir } = hostPhase;
  const settings = connectionOf(toolbox);
  const known = new KnownConnections(await readConnectionRecords(commDir), settings, earlyMarkOf(toolbox), journal);
  if (phase === 'export') {
    checkExport(call, known);
    return { host, phase, settings };
  }
  const inPlace = known.isSource() || (await isOwnExportProfile(call, settings));
  if (inPlace) checkInPlace(call, known);
  else if (hostPhase.inPlace) {
    throw new UsageError(
      `On ${host}, --in-place is given, but the import has other connection settings than the export.`,
      'run this again without --in-place.',
    );
  }
  // A copy that release 0.1.0 has begun to import goes on as it was prepared.
  if (!known.hasEarlyImport()) checkDbType(journal.plan.dbType, toolbox, host);
  return { host, phase, settings, inPlace };
}

function checkExport({ hostPhase }: Call, known: KnownConnections): void {
  const importer = known.recordsOf('import', true).find(({ inPlace }) => inPlace || !known.isSource());
  if (!importer) return;
  throw new UsageError(
    `On ${hostPhase.host}, the export has the connection settings with which ${importer.host} imports, and would read the target.`,
    importer.inPlace
      ? "the target stands in the source's place, so restore the source elsewhere and give the export a profile for it."
      : 'give it the export profile.',
  );
}

function checkInPlace({ hostPhase, journal }: Call, known: KnownConnections): void {
  const { plan, ledger } = journal;
  const refuse = (reason: string, next: string): never => {
    const cause = `On ${hostPhase.host}, the import has the same connection settings as the export, and would write to the source.`;
    throw new UsageError(`${cause}${reason}`, next);
  };
  const other = known.importerWithOthers();
  if (other !== undefined) refuse(` ${other} has imported with other settings.`, 'give it the import profile.');
  if (known.hasFinishedImport()) return;
  const open = plan.packages.find(
    (entry) => hasPhase(entry, 'export') && !isSettled(restoreJob(entry, 'export', ledger)),
  );
  if (!hostPhase.inPlace) {
    const inPlace =
      'If the source has been dropped and the target built in its place, run distmon import with --in-place.';
    const [exporter] = known.isThePreparations() ? [] : known.recordsOf('export', true);
    const slip =
      exporter && ` The export of ${exporter.host} has used them. If that was the slip, run its export --cleanAll.`;
    const twins = 'If the same settings lead to two databases, put DISTMON_DATABASE=target into the import profile.';
    refuse(slip ?? '', ['give it the import profile.', open ? twins : inPlace].join('\n        '));
  }
  if (open)
    refuse(` The source is still needed: ${open.name} is not exported.`, 'finish the export on all hosts first.');
}

/** Where this process can read the host's export profile, it need not wait for an export to have used it. */
async function isOwnExportProfile({ hostPhase }: Call, settings: ConnectionSettings): Promise<boolean> {
  const exporter = await hostPhase.commDir
    .readMonitor(hostPhase.host, 'export')
    .then((monitor) => openToolbox({ ...hostPhase, phase: 'export' }, monitor, 'sap'))
    .catch(() => undefined);
  // The shell of an import that runs by itself is the target's, and says nothing about the export.
  if (!exporter || (hostPhase.profilePhase === 'import' && Object.keys(exporter.profile).length === 0)) return false;
  const own = connectionOf(exporter);
  return isSameConnection(hostPhase.profilePhase === 'import' ? { ...own, named: own.namedInProfile } : own, settings);
}

/** What commDir knows of the copy's connections, held against one of them. */
class KnownConnections {
  constructor(
    private readonly stored: { records: ConnectionRecord[]; early: EarlyRecord[] },
    private readonly settings: ConnectionSettings,
    private readonly earlyMark: string | undefined,
    private readonly journal: JournalReader,
  ) {}

  recordsOf(phase: Phase, isSame: boolean): ConnectionRecord[] {
    return this.stored.records.filter(
      (record) => record.phase === phase && isSameConnection(record.settings, this.settings) === isSame,
    );
  }

  isThePreparations(): boolean {
    const { sourceConnection } = this.journal.plan;
    return sourceConnection !== undefined && isSameConnection(sourceConnection, this.settings);
  }

  isSource(): boolean {
    return (
      this.isThePreparations() ||
      this.recordsOf('export', true).length > 0 ||
      this.stored.early.some(({ phase, mark }) => phase !== 'import' && mark === this.earlyMark)
    );
  }

  /** A host that has begun an import with settings that are neither these nor the source's. */
  importerWithOthers(): string | undefined {
    const early = this.stored.early.filter(({ phase, mark }) => phase === 'import' && mark !== this.earlyMark);
    const others = this.recordsOf('import', false).filter(({ inPlace }) => !inPlace);
    return [...others, ...(this.earlyMark ? early : [])][0]?.host;
  }

  /** Only an import that has finished with these very settings shows that they lead to the target. */
  hasFinishedImport(): boolean {
    const ids = new Set(this.recordsOf('import', true).map(({ settings }) => connectionId(settings)));
    const early = this.stored.early.filter(({ phase, mark }) => phase === 'import' && mark === this.earlyMark);
    return this.finishedImports().some(({ connection, host }) =>
      connection === undefined ? early.some((record) => record.host === host) : ids.has(connection),
    );
  }

  hasEarlyImport(): boolean {
    return this.finishedImports().some(({ connection }) => connection === undefined);
  }

  private finishedImports(): JournalEntry[] {
    return this.journal.entries.filter(({ phase, state, since }) => phase === 'import' && state === 'done' && since);
  }
}
