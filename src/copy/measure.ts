import type { CommDir } from '../commdir/commdir.js';
import { tablesIn } from '../commdir/job-paths.js';
import type { JournalReader } from '../commdir/journal.js';
import type { MeasureRequest } from '../formats/dbtool.js';
import type { StrTable } from '../formats/str.js';
import { parseWhr } from '../formats/whr.js';
import { definedBy } from '../loader/control-files/structure.js';
import { groupBy } from '../planning/collections.js';
import { distribute } from '../planning/distribute.js';
import { CUTOVER_PACKAGE } from '../planning/follow.js';
import { hasPhase, type Plan, type PlannedPackage, structureName } from '../planning/plan.js';
import { hostOf } from '../planning/restore.js';
import type { Share, Side } from '../planning/run.js';
import { UserError } from '../system/errors.js';
import { readWhole } from '../system/files.js';
import { inspect, measureTables } from '../tools/dbtool.js';
import { inSnapshot } from '../tools/live.js';
import type { Toolbox } from '../tools/toolbox.js';

/** Twice as long as an NFS client keeps a folder's names by default. */
export const RECORD_WAIT_MS = 120_000;

export interface Measuring {
  commDir: CommDir;
  toolboxFor(side: Side): Promise<Toolbox>;
  signal: AbortSignal;
}

/** Counts and checksums a share of the tables, each as a whole, and puts the figures into commDir. */
export async function measureShare(
  { commDir, toolboxFor, signal }: Measuring,
  share: Share,
  checksums: boolean,
): Promise<void> {
  if (share.side !== 'source' && share.side !== 'target') throw new UserError('A side is "source" or "target".');
  const journal = await commDir.awaitJournal();
  const { pairing } = journal.plan;
  // A redo of an import is held against what was measured in the snapshot.
  const isOfSnapshot = share.side === 'source' && pairing?.live && share.usesEarlyMeasures;
  if (isOfSnapshot && (await commDir.live.snapshotState()) === 'released' && (await commDir.catalog('source').stamp()))
    return;
  const database = {
    toolbox: await readerOf({ commDir, toolboxFor, signal }, share.side),
    side: share.side,
    pairing,
    signal,
  };
  const readCatalog = async (): Promise<void> => {
    const recorded = await commDir.source.read();
    const source = recorded && (share.usesEarlyMeasures ? recorded : { ...recorded, moment: undefined });
    await commDir.catalog(share.side).write((await inspect(database, { source })).objects);
  };
  const packages = new Map<string, MeasureRequest[]>();
  const { added = [], dropped } = (await commDir.live.following.read())?.tables ?? {};
  const isLeft = (request: MeasureRequest): boolean =>
    !dropped?.includes(typeof request === 'string' ? request : request.table);
  for (const [name, entries] of packagesIn(journal, share))
    packages.set(name, (await requestsFor(commDir, name, entries, share)).filter(isLeft));
  if (added.length > 0 && share.index === 0) packages.set(CUTOVER_PACKAGE, added);
  const requests = [...packages.values()].flat();
  const [measures] = await Promise.all([
    requests.length === 0 ? [] : measureTables(database, requests, checksums),
    share.index === 0 ? readCatalog() : undefined,
  ]);
  for (const [name, own] of packages) await commDir.measures(share.side, name).write(measures.splice(0, own.length));
}

/** The source is read in the copy's snapshot until that is released, and then as it is. */
export async function readerOf({ commDir, toolboxFor }: Measuring, side: Side): Promise<Toolbox> {
  const toolbox = await toolboxFor(side);
  const isLive = side === 'source' && (await commDir.awaitJournal()).plan.pairing?.live;
  return isLive && (await commDir.live.snapshotState()) !== 'released' ? inSnapshot(toolbox, commDir) : toolbox;
}

/** The packages that hold rows, by the name of their STR file. A split table has one entry with all its parts. */
export function dataPackages({ packages }: Plan): Map<string, PlannedPackage[]> {
  return groupBy(
    packages.filter((entry) => hasPhase(entry, 'export')),
    structureName,
  );
}

function packagesIn({ plan, ledger }: JournalReader, { host, index, of }: Share): [string, PlannedPackage[]][] {
  const all = [...dataPackages(plan)].filter(
    ([, [first]]) => host === undefined || (first && hostOf(first, ledger) === host),
  );
  const loads = all.map(([name, parts]) => ({ name, size: parts.reduce((sum, { size }) => sum + size, 0) }));
  const placed = distribute(
    loads,
    Array.from({ length: of }, (_, number) => ({ host: String(number), exportJobs: 1 })),
  );
  return all.filter(([name]) => placed.get(name) === String(index));
}

/** A split table's conditions only serve to tell which part differs. */
async function requestsFor(
  commDir: CommDir,
  name: string,
  entries: PlannedPackage[],
  share: Share,
): Promise<MeasureRequest[]> {
  const phase = share.side === 'source' ? 'export' : 'import';
  const counted = share.usesEarlyMeasures
    ? await Promise.all(entries.map((entry) => commDir.measures(phase, entry.name).read()))
    : [];
  const taken = groupBy(
    counted.flatMap((measures) => measures?.flatMap(({ early }) => early ?? []) ?? []),
    ({ table }) => table,
  );
  const tables = await tablesIn(commDir, name);
  const parts: string[] = [];
  for (const part of entries.filter(({ kind }) => kind === 'part')) {
    parts.push(
      ...parseWhr(await readWhole(commDir.path('R3ta', `${part.name}.WHR`), 'utf8')).map(({ condition }) => condition),
    );
  }
  return tables.map((table) => {
    const [mapping, early] = [mappingOf(table), taken.get(table.name)];
    return parts.length === 0 && !mapping && !early
      ? table.name
      : { table: table.name, parts: parts.length > 0 ? parts : undefined, mapping, early };
  });
}

export function mappingOf({ block }: StrTable): unknown {
  return definedBy(block).definition.origin?.mapping;
}
