import type { CommDir } from '../../commdir/commdir.js';
import type { JournalReader } from '../../commdir/journal.js';
import { readDdlMap } from '../../config/ddl-map.js';
import type { Listed } from '../../config/input-files.js';
import type { Monitor } from '../../config/monitor.js';
import { Problems } from '../../config/problems.js';
import type { Inspection } from '../../formats/dbtool.js';
import { checkInstallDir } from '../../host/install-dir.js';
import { checkSapConnection } from '../../host/sap-guard.js';
import type { Pairing, Phase, Plan } from '../../planning/plan.js';
import type { Side } from '../../planning/run.js';
import { knownTables } from '../../prepare/lists.js';
import { plural } from '../../status/figures.js';
import { UsageError, UserError } from '../../system/errors.js';
import { connectionOf, isSameConnection } from '../../tools/connection-settings.js';
import { checkText, type DatabaseSide, type InspectOptions, inspect } from '../../tools/dbtool.js';
import { foldersOf, openToolbox, type PhaseSettings, r3loadOf } from '../../tools/host-setup.js';
import { isSameServer, refuseSameDatabase } from '../../tools/same-database.js';
import type { Toolbox } from '../../tools/toolbox.js';

// The checks that run before any work. None of them changes anything.

/** Before a copy has begun, a database that cannot be used is a wrong call. */
export async function inspectFirst(
  toolbox: Toolbox,
  side: Side,
  pairing?: Pairing,
  options?: InspectOptions,
): Promise<Inspection> {
  if (pairing && side === 'target' && toolbox.dbType !== pairing.targetType) {
    throw new UsageError(
      `The copy is for a target of type ${pairing.targetType}, and the import profile leads to ${toolbox.dbType}.`,
      'correct the profile, or set dbType and prepare again.',
    );
  }
  return inspect({ toolbox, side, pairing }, options).catch((error: unknown) => {
    throw error instanceof UserError ? new UsageError(error.message) : error;
  });
}

/** Inspects a database with all its checks, and notes what they find. A target is checked against `source`. */
export async function checkDatabase(
  { toolbox, side, pairing, isBrief }: DatabaseSide & Pick<InspectOptions, 'isBrief'>,
  problems: Problems,
  source?: Inspection,
): Promise<Inspection | undefined> {
  const found = await problems.attempt(() => inspectFirst(toolbox, side, pairing, { check: true, isBrief, source }));
  if (!found) return undefined;
  note(found, toolbox, problems);
  return { ...found, problems: undefined, warnings: undefined };
}

function note(found: Pick<Inspection, 'problems' | 'warnings'>, { mask }: Toolbox, problems: Problems): void {
  for (const fault of found.problems ?? []) problems.add(undefined, mask(fault));
  for (const warning of found.warnings ?? []) problems.warn(undefined, mask(warning));
}

interface TargetCheck {
  toolbox: Toolbox;
  pairing: Pairing | undefined;
  source: Inspection | undefined;
  journal: JournalReader | undefined;
  dropExisting: boolean;
}

/** All checks of a target that the import has not touched yet. */
export async function checkUntouchedTarget(
  { toolbox, pairing, source, journal, dropExisting }: TargetCheck,
  problems: Problems,
): Promise<Inspection | undefined> {
  const found = new Problems();
  const target = await checkDatabase({ toolbox, side: 'target', pairing }, found, source);
  if (source && target) await found.attempt(() => checkTarget(source, target, dropExisting));
  // Workers that are already at it may have created the first tables just now.
  if (!target || !journal || !hasImportBegun(await journal.refresh())) problems.errors.push(...found.errors);
  problems.warnings.push(...found.warnings);
  return target;
}

/** Has the source's text read, if the target's encoding may lack some of its characters. */
export async function checkEncoding(
  source: DatabaseSide,
  target: Inspection | undefined,
  problems: Problems,
): Promise<void> {
  if (target?.narrowEncoding) note(await checkText(source, target.narrowEncoding), source.toolbox, problems);
}

export function checkListedTables(source: Inspection, listed: Listed[], problems: Problems): Listed[] {
  return knownTables(
    listed,
    source.objects.filter(({ kind }) => kind === 'table').map(({ name }) => name),
    problems,
  );
}

/** Refuses a target that is the source, or that has objects which the copy would have to drop. */
export function checkTarget(source: Inspection, target: Inspection, dropExisting: boolean): void {
  refuseSameDatabase(source, target);
  const wanted = new Set(source.objects.filter(({ isShared }) => !isShared).map(({ key }) => key));
  const inTheWay = target.objects.filter(({ key }) => wanted.has(key));
  if (inTheWay.length === 0 || dropExisting) return;
  const names = inTheWay.slice(0, 5).map(({ kind, name }) => `${kind} ${name}`);
  throw new UsageError(
    `The target, ${target.label}, already has ${plural(inTheWay.length, 'object')} of the source: ${names.join(', ')}${inTheWay.length > 5 ? ', ...' : '.'}`,
    'name an empty target, or add --drop-existing to drop and replace them.',
  );
}

/**
 * `jobs` are those that will be connected at once, on all hosts. Source and target may be two databases of one server,
 * and then share its connections.
 */
export function checkConnections(
  source: Inspection,
  target: Inspection,
  jobs: Record<Phase, number>,
  problems: Problems,
): void {
  const needs = [
    [source, isSameServer(source, target) ? jobs.export + jobs.import : jobs.export],
    [target, jobs.import],
  ] as const;
  for (const [{ label, freeConnections = Infinity }, needed] of needs) {
    if (freeConnections >= needed) continue;
    problems.refuse(
      `${label} accepts ${plural(freeConnections, 'more connection')}, and the job numbers need ${needed}.`,
      "lower the job numbers, or raise the server's max_connections or the role's connection limit.",
    );
  }
}

/** SAP's tools cannot say which database they reach, but the same environment reaches the same one. */
export function checkProfilesDiffer(source: Toolbox, target: Toolbox): void {
  if (!isSameConnection(connectionOf(source), connectionOf(target))) return;
  throw new UsageError(
    "Export and import have the same environment, so the import would go into the source's database.",
    'set exportProfile and importProfile. If the same settings lead to two databases, put DISTMON_DATABASE=target into the import profile.',
  );
}

export function hasImportBegun({ entries }: JournalReader): boolean {
  return entries.some(({ phase, state }) => phase === 'import' && state === 'running');
}

export interface PhaseCheck {
  hostPhase: PhaseSettings;
  monitor: Monitor;
  tools: Plan['tools'];
  commDir: CommDir;
  journal: JournalReader | undefined;
  /** The plan whose files are about to be removed, and so are in nobody's way. */
  discarded?: Plan | undefined;
}

/** Checks what a phase needs on this machine: its own database's profile, R3load, and a folder that is not another copy's. */
export async function checkPhase(
  { hostPhase, monitor, tools, commDir, journal, discarded }: PhaseCheck,
  problems: Problems,
): Promise<Toolbox | undefined> {
  const toolbox = await problems.attempt(() => openToolbox(hostPhase, monitor, tools));
  if (toolbox) await problems.attempt(() => r3loadOf(hostPhase, monitor, toolbox));
  await problems.attempt(() => readDdlMap(hostPhase.settings.workDir, monitor.ddlMap));
  if (toolbox && journal && tools === 'sap') {
    await problems.attempt(() => checkSapConnection({ hostPhase: { ...hostPhase, commDir }, toolbox, journal }));
  }
  const plan = journal?.plan ?? discarded;
  const retired = plan && (await commDir.hostsOf(plan)).retired;
  const owner = { planId: plan?.id, host: hostPhase.host, phase: hostPhase.phase };
  await problems.attempt(() => checkInstallDir(foldersOf(hostPhase, monitor).installDir, owner, retired));
  return toolbox;
}
