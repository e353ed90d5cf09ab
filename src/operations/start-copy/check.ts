import type { JournalReader } from '../../commdir/journal.js';
import { type Monitor, monitorFor } from '../../config/monitor.js';
import { DEFAULT_JOBS } from '../../config/options.js';
import type { Problems } from '../../config/problems.js';
import { PHASES, type Phase, type Plan } from '../../planning/plan.js';
import { type Preparation, sourceSettings } from '../../prepare/context.js';
import { messageOf, UsageError } from '../../system/errors.js';
import { checkDbType } from '../../tools/db-type.js';
import { foldersOf, openToolbox, type PhaseSettings } from '../../tools/host-setup.js';
import type { Toolbox } from '../../tools/toolbox.js';
import type { OpenCopy } from '../common/call.js';
import {
  checkBothConnections,
  checkListedTables,
  checkPhase,
  checkProfilesDiffer,
  checkTarget,
  hasImportBegun,
  type Inspected,
  inspectFirst,
} from '../common/checks.js';

interface CopyCheck extends Omit<OpenCopy, 'listener'> {
  journal: JournalReader | undefined;
  /** Present if the copy has yet to be prepared. */
  preparation: Preparation | undefined;
  tools: Plan['tools'];
  dropExisting: boolean;
  inspected?: Inspected;
}

/** All that `start-copy` can check from this machine before it starts anything. */
export async function checkCopy(check: CopyCheck, problems: Problems): Promise<void> {
  const { settings, commDir, journal, preparation, tools, dropExisting, inspected } = check;
  if (settings.options.local) await checkLocalHosts(check, problems);
  if (problems.errors.length > 0 || (journal && hasImportBegun(journal))) return;

  const toolboxes = await Promise.all(
    PHASES.map((phase) => toolboxHere(check, phase).catch((error: unknown) => messageOf(error))),
  );
  const [reader, writer] = toolboxes.map((toolbox) => (typeof toolbox === 'string' ? undefined : toolbox));
  if (tools === 'sap') {
    if (reader && writer && (settings.options.local || dropExisting))
      await problems.attempt(() => checkProfilesDiffer(reader, writer));
    // Without an import profile of its own, this machine has only the source's environment to judge by.
    const dbType = journal?.plan.dbType ?? preparation?.dbType;
    if (writer && dbType && (settings.options.local || writer.profile.dbms_type))
      await problems.attempt(() => checkDbType(dbType, writer));
    return;
  }
  const pairing = journal?.plan.pairing ?? preparation?.pairing;
  const source = reader
    ? await problems.attempt(() => inspected?.source ?? inspectFirst(reader, 'source', pairing))
    : await commDir.source.read();
  if (source && preparation) checkListedTables(source, preparation.inputs.splits ?? [], problems);
  if (!writer) problems.warn(undefined, `The target cannot be checked from this machine: ${toolboxes[1]}`);
  const target = writer && (await problems.attempt(() => inspected?.target ?? inspectFirst(writer, 'target', pairing)));
  // Workers that are already at it may have created the first tables just now.
  const hasBegun = journal && hasImportBegun(await journal.refresh());
  if (source && target && !hasBegun) await problems.attempt(() => checkTarget(source, target, dropExisting));
  if (source && target && reader)
    await problems.attempt(async () => checkBothConnections(source, target, await jobsOf(check)));
}

/** A finished copy is not called complete if its target has been removed or replaced since. */
export async function checkTargetIsStillThere(opened: OpenCopy): Promise<void> {
  const { commDir } = opened;
  const journal = await commDir.readJournal();
  const source = await commDir.source.read();
  if (!journal || !source || journal.entries.some(({ state }) => state === 'skipped')) return;
  const target = await toolboxHere({ ...opened, journal, tools: 'builtin' }, 'import')
    .then((toolbox) => inspectFirst(toolbox, 'target', journal.plan.pairing))
    .catch(() => undefined);
  const present = new Set(target?.objects.map(({ key }) => key));
  const missing = target && source.objects.find(({ kind, key }) => kind === 'table' && !present.has(key));
  if (!missing) return;
  throw new UsageError(
    `This copy was completed, but its target, ${target.label}, no longer has the table ${missing.name}.`,
    'to copy anew, use another working directory. To load single packages again, use distmon redo.',
  );
}

type Place = Pick<CopyCheck, 'settings' | 'commDir' | 'journal' | 'tools'>;

/** The tools of a phase as this machine can run them: with its own profile, or else that of the first host. */
export async function toolboxHere(place: Place, phase: Phase): Promise<Toolbox> {
  const { settings, journal, tools } = place;
  const host = journal?.plan.hosts[0] ?? settings.options.hostNames?.[0] ?? '';
  const hasOwn =
    phase === 'export' ? sourceSettings(settings).host === '' : settings.options.importProfile !== undefined;
  const hostPhase: PhaseSettings = { settings, host: hasOwn ? '' : host, phase, profilePhase: 'export' };
  return openToolbox(hostPhase, await monitorOf(place, host, phase), tools);
}

async function checkLocalHosts(check: CopyCheck, problems: Problems): Promise<void> {
  const { settings, commDir, journal, tools } = check;
  const known = journal && (await commDir.hostsOf(journal.plan));
  const users = new Map<string, string>();
  for (const host of known?.all.filter((name) => !known.retired.has(name)) ?? settings.options.hostNames ?? []) {
    for (const phase of PHASES) {
      const hostPhase: PhaseSettings = { settings, host, phase, profilePhase: 'export' };
      const monitor = await problems.attempt(() => monitorOf(check, host, phase));
      if (!monitor) continue;
      await checkPhase({ hostPhase, monitor, tools, commDir, journal }, problems);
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

async function jobsOf(place: Place): Promise<Record<Phase, number>> {
  const jobs = { export: 0, import: 0 };
  for (const host of place.journal?.plan.hosts ?? place.settings.options.hostNames ?? []) {
    for (const phase of PHASES) jobs[phase] += (await monitorOf(place, host, phase)).jobNum ?? DEFAULT_JOBS;
  }
  return jobs;
}

async function monitorOf({ settings, commDir, journal }: Place, host: string, phase: Phase): Promise<Monitor> {
  return journal ? commDir.readMonitor(host, phase) : monitorFor(settings, host, phase);
}
