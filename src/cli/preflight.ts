import { isDeepStrictEqual } from 'node:util';
import { inspect } from '../activities/dbtool.js';
import { foldersOf, type LaneSettings, openToolbox, r3loadOf } from '../activities/host-setup.js';
import { checkInstallDir } from '../activities/install-dir.js';
import { knownTables } from '../activities/prepare/lists.js';
import type { Toolbox } from '../activities/toolbox.js';
import type { Side } from '../activities/types.js';
import type { CommDir } from '../commdir/commdir.js';
import type { JournalReader } from '../commdir/journal.js';
import type { Listed } from '../config/input-files.js';
import type { Monitor } from '../config/monitor.js';
import type { Problems } from '../config/problems.js';
import { plural } from '../display/messages.js';
import type { Inspection } from '../formats/dbtool.js';
import type { Plan } from '../planning/plan.js';
import { UsageError, UserError } from '../system/errors.js';

// The checks that run before any work. None of them changes anything.

/** Before a copy has begun, a database that cannot be used is a wrong call. */
export function inspectFirst(toolbox: Toolbox, side: Side): Promise<Inspection> {
  return inspect(toolbox, side).catch((error: unknown) => {
    throw error instanceof UserError ? new UsageError(error.message) : error;
  });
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
  if (target.identity !== undefined && target.identity === source.identity) {
    throw new UsageError(`The target, ${target.label}, is the source.`, 'name another database as the target.');
  }
  const wanted = new Set(source.objects.map(({ key }) => key));
  const inTheWay = target.objects.filter(({ key }) => wanted.has(key));
  if (inTheWay.length === 0 || dropExisting) return;
  const names = inTheWay.slice(0, 5).map(({ kind, name }) => `${kind} ${name}`);
  throw new UsageError(
    `The target, ${target.label}, already has ${plural(inTheWay.length, 'object')} of the source: ${names.join(', ')}${inTheWay.length > 5 ? ', ...' : '.'}`,
    'name an empty target, or add --drop-existing to drop and replace them.',
  );
}

/** SAP's tools cannot say which database they reach, but the same environment reaches the same one. */
export function checkProfilesDiffer(source: Toolbox, target: Toolbox): void {
  if (!isDeepStrictEqual(source.env, target.env)) return;
  throw new UsageError(
    "Export and import have the same environment, so the import would go into the source's database.",
    'set exportProfile and importProfile.',
  );
}

export function hasImportBegun({ entries }: JournalReader): boolean {
  return entries.some(({ phase, state }) => phase === 'import' && state === 'running');
}

export interface LaneCheck {
  lane: LaneSettings;
  monitor: Monitor;
  tools: Plan['tools'];
  commDir: CommDir;
  plan: Plan | undefined;
}

/** Checks what a phase needs on this machine: its profile, R3load, and a folder that is not another copy's. */
export async function checkLane(
  { lane, monitor, tools, commDir, plan }: LaneCheck,
  problems: Problems,
): Promise<Toolbox | undefined> {
  const toolbox = await problems.attempt(() => openToolbox(lane, monitor, tools));
  if (toolbox) await problems.attempt(() => r3loadOf(lane, monitor, toolbox));
  const retired = plan && (await commDir.hostsOf(plan)).retired;
  const owner = { planId: plan?.id, host: lane.host, phase: lane.phase };
  await problems.attempt(() => checkInstallDir(foldersOf(lane, monitor).installDir, owner, retired));
  return toolbox;
}
