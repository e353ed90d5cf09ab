import { hostname } from 'node:os';
import type { JournalReader } from '../../commdir/journal.js';
import type { MonitorEdit } from '../../commdir/option-changes.js';
import { isDataOnly } from '../../config/choices.js';
import type { Listed } from '../../config/input-files.js';
import { dataDirOf, type Monitor, monitorFor } from '../../config/monitor.js';
import { DEFAULT_JOBS } from '../../config/options.js';
import type { Problems } from '../../config/problems.js';
import type { Inspection } from '../../formats/dbtool.js';
import { PHASES, type Phase, type Plan } from '../../planning/plan.js';
import type { Side } from '../../planning/run.js';
import { sourceSettings } from '../../prepare/context.js';
import { messageOf, UsageError } from '../../system/errors.js';
import { checkDbType } from '../../tools/db-type.js';
import { foldersOf, openToolbox, type PhaseSettings } from '../../tools/host-setup.js';
import type { Toolbox } from '../../tools/toolbox.js';
import type { OpenCopy } from '../common/call.js';
import { checkLiveCopy } from '../common/check-live.js';
import { checkSource } from '../common/check-source.js';
import {
  checkConnections,
  checkEncoding,
  checkPhase,
  checkProfilesDiffer,
  checkUntouchedTarget,
  hasImportBegun,
  inspectFirst,
} from '../common/checks.js';
import { bytesOfTables, bytesToExport, checkDumpSpace, type DumpNeed, joinByDisk } from '../common/dump-space.js';

/** What the checks have found in the two databases. */
export type Inspected = Partial<Record<Side, Inspection | undefined>>;

interface Place extends Omit<OpenCopy, 'listener'> {
  /** Absent if the copy has yet to be prepared. */
  journal: JournalReader | undefined;
  tools: Plan['tools'];
  /** Those of the monitor properties that are about to change. */
  edits?: MonitorEdit[] | undefined;
}

export interface CopyCheck extends Place, Pick<Plan, 'dbType' | 'pairing'> {
  dropExisting: boolean;
  /** The tables that the preparation is to split. */
  splits?: Listed[] | undefined;
  /** Given while the profiles have yet to be written. */
  toolboxes?: Record<Phase, Toolbox> | undefined;
  /** The plan of a first try that is about to be removed. */
  discarded?: Plan | undefined;
}

/** All that `start-copy` can check from this machine before it starts anything. */
export async function checkCopy(check: CopyCheck, problems: Problems): Promise<Inspected> {
  const { settings, journal, tools, toolboxes } = check;
  if (settings.options.local && !toolboxes) await checkLocalHosts(check, problems);
  if (journal && hasImportBegun(journal)) return {};
  const [reader, writer] = await Promise.all(
    PHASES.map((phase) => toolboxes?.[phase] ?? toolboxHere(check, phase).catch(messageOf)),
  );
  const usable = (toolbox: Toolbox | string | undefined): Toolbox | undefined =>
    typeof toolbox === 'string' ? undefined : toolbox;
  if (tools === 'builtin' && !usable(writer) && problems.errors.length === 0)
    problems.warn(undefined, `The target cannot be checked from this machine: ${writer}`);
  const inspected = await (tools === 'sap' ? checkProfiles : checkDatabases)(
    check,
    usable(reader),
    usable(writer),
    problems,
  );
  await checkSpaceHere(check, inspected.source, problems);
  return inspected;
}

/** A finished copy is not called complete if its target has been removed or replaced since. */
export async function checkTargetIsStillThere(opened: OpenCopy): Promise<void> {
  const { commDir } = opened;
  const journal = await commDir.readJournal();
  const source = await commDir.source.read();
  if (!journal || !source || journal.entries.some(({ state }) => state === 'skipped')) return;
  const { pairing } = journal.plan;
  const target = await toolboxHere({ ...opened, journal, tools: 'builtin' }, 'import')
    .then((toolbox) => inspectFirst(toolbox, 'target', pairing, isDataOnly(pairing) ? { source } : {}))
    .catch(() => undefined);
  const present = new Set(target?.objects.map(({ key }) => key));
  const missing = target && source.objects.find(({ kind, key }) => kind === 'table' && !present.has(key));
  if (!missing) return;
  throw new UsageError(
    `This copy was completed, but its target, ${target.label}, no longer has the table ${missing.name}.`,
    isDataOnly(pairing)
      ? 'create it again. Then, to copy all anew, run: distmon start-copy --start-over --truncate'
      : 'to load single packages again, use distmon redo. To copy all anew, run: distmon start-copy --start-over --drop-existing',
  );
}

/** The tools of a phase as this machine can run them: with its own profile, or else that of the first host. */
export async function toolboxHere(place: Place, phase: Phase): Promise<Toolbox> {
  const { settings, journal, tools } = place;
  const host = journal?.plan.hosts[0] ?? settings.options.hostNames?.[0] ?? '';
  const hasOwn =
    phase === 'export' ? sourceSettings(settings).host === '' : settings.options.importProfile !== undefined;
  const hostPhase: PhaseSettings = { settings, host: hasOwn ? '' : host, phase, profilePhase: 'export' };
  return openToolbox(hostPhase, await monitorOf(place, host, phase), tools);
}

/** Before the preparation no host's share is known, so the space can be judged only if all hosts are on this machine. */
export async function checkSpaceHere(place: Place, source: Inspection | undefined, problems: Problems): Promise<void> {
  const { settings, commDir, journal, tools } = place;
  const hosts = await activeHosts(place);
  const here = hosts.filter((host) => settings.options.local || isThisMachine(host));
  const needs: DumpNeed[] = [];
  for (const host of here) {
    const monitor = await monitorOf(place, host, 'export').catch((): Monitor => ({}));
    if (dataDirOf(monitor) === undefined) return;
    const { dataDir } = foldersOf({ settings, host, phase: 'export', profilePhase: 'export' }, monitor);
    needs.push({ dataDirs: [dataDir], bytes: (journal && (await bytesToExport(commDir, journal, host))) ?? 0 });
  }
  const all =
    source && here.length > 0 && here.length === hosts.length
      ? [{ dataDirs: needs.flatMap(({ dataDirs }) => dataDirs), bytes: bytesOfTables(source) }]
      : [];
  for (const need of journal ? joinByDisk(needs) : all)
    await checkDumpSpace(need, tools === 'sap' || settings.options.skipSpaceCheck === true, problems);
}

export async function jobsOf(place: Place): Promise<Record<Phase, number>> {
  const jobs = { export: 0, import: 0 };
  for (const host of await activeHosts(place)) {
    for (const phase of PHASES) jobs[phase] += (await monitorOf(place, host, phase)).jobNum ?? DEFAULT_JOBS;
  }
  return jobs;
}

async function checkProfiles(
  { settings, dbType, dropExisting }: CopyCheck,
  reader: Toolbox | undefined,
  writer: Toolbox | undefined,
  problems: Problems,
): Promise<Inspected> {
  if (reader && writer && (settings.options.local || dropExisting))
    await problems.attempt(() => checkProfilesDiffer(reader, writer));
  // Without an import profile of its own, this machine has only the source's environment to judge by.
  if (writer && (settings.options.local || writer.profile.dbms_type))
    await problems.attempt(() => checkDbType(dbType, writer));
  return {};
}

async function checkDatabases(
  check: CopyCheck,
  reader: Toolbox | undefined,
  writer: Toolbox | undefined,
  problems: Problems,
): Promise<Inspected> {
  const { commDir, journal, pairing, splits = [] } = check;
  const prepared = journal && (await commDir.source.read());
  const openTarget = async (): Promise<Toolbox> => writer ?? toolboxHere(check, 'import');
  const source = reader
    ? await checkSource(
        { toolbox: reader, pairing, splits, prepared, openTarget, isBrief: check.settings.options.dryRun },
        problems,
      )
    : prepared;
  const target = writer && (await checkUntouchedTarget({ ...check, pairing, toolbox: writer, source }, problems));
  if (source && reader) await checkEncoding({ toolbox: reader, side: 'source', pairing }, target, problems);
  if (source && target && reader) checkConnections(source, target, await jobsOf(check), problems);
  if (source && reader && !journal)
    await checkLiveCopy(
      { ...check, pairing, source, toolboxes: { source: reader, target: target && writer } },
      problems,
    );
  return { source, target };
}

export async function checkLocalHosts(check: CopyCheck, problems: Problems): Promise<void> {
  const { settings, commDir, journal, tools, discarded } = check;
  const users = new Map<string, string>();
  for (const host of await activeHosts(check)) {
    for (const phase of PHASES) {
      const hostPhase: PhaseSettings = { settings, host, phase, profilePhase: 'export' };
      const monitor = await problems.attempt(() => monitorOf(check, host, phase));
      if (!monitor || dataDirOf(monitor) === undefined) continue;
      await checkPhase({ hostPhase, monitor, tools, commDir, journal, discarded }, problems);
      const { installDir } = foldersOf(hostPhase, monitor);
      const other = users.get(installDir);
      if (other)
        problems.add(
          undefined,
          `${other} and the ${phase} of ${host} would share ${installDir}. Give each a folder of its own.`,
        );
      users.set(installDir, `The ${phase} of ${host}`);
    }
  }
}

async function activeHosts({ settings, commDir, journal }: Place): Promise<string[]> {
  const known = journal && (await commDir.hostsOf(journal.plan));
  return known?.all.filter((name) => !known.retired.has(name)) ?? settings.options.hostNames ?? [];
}

function isThisMachine(host: string): boolean {
  return host.split('.')[0] === hostname().toUpperCase().split('.')[0];
}

async function monitorOf({ settings, commDir, journal, edits }: Place, host: string, phase: Phase): Promise<Monitor> {
  if (!journal) return monitorFor(settings, host, phase);
  return edits?.find((edit) => edit.host === host && edit.phase === phase)?.monitor ?? commDir.readMonitor(host, phase);
}
