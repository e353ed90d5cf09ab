import { heartbeating } from '../activities/heartbeat.js';
import type { MeasureActivities, Share, Side } from '../activities/types.js';
import type { CommDir } from '../commdir/commdir.js';
import { JournalReader } from '../commdir/journal.js';
import type { MeasureRequest } from '../formats/dbtool.js';
import { parseStr, type StrTable, tablesOf } from '../formats/str.js';
import { parseWhr } from '../formats/whr.js';
import { groupBy } from '../planning/collections.js';
import { distribute } from '../planning/distribute.js';
import { hasPhase, type Plan, type PlannedPackage, structureName } from '../planning/plan.js';
import { hostOf } from '../planning/restore.js';
import { UserError } from '../system/errors.js';
import { readWhole } from '../system/files.js';
import { inspect, measureTables } from '../tools/dbtool.js';
import type { Toolbox } from '../tools/toolbox.js';

/** The activity that counts and checksums whole tables, with no regard to how they were split. */
export function measureActivities(commDir: CommDir, toolboxFor: (side: Side) => Promise<Toolbox>): MeasureActivities {
  return {
    measure: (share, checksums) =>
      heartbeating(async (signal) => {
        if (share.side !== 'source' && share.side !== 'target') throw new UserError('A side is "source" or "target".');
        const plan = await commDir.awaitPlan();
        const database = { toolbox: await toolboxFor(share.side), side: share.side, pairing: plan.pairing, signal };
        if (share.index === 0) await commDir.catalog(share.side).write((await inspect(database)).objects);
        const packages = new Map<string, MeasureRequest[]>();
        for (const [name, entries] of await packagesIn(commDir, plan, share))
          packages.set(name, await requestsFor(commDir, name, entries));
        const requests = [...packages.values()].flat();
        const measures = requests.length === 0 ? [] : await measureTables(database, requests, checksums);
        for (const [name, own] of packages)
          await commDir.measures(share.side, name).write(measures.splice(0, own.length));
      }),
  };
}

/** The packages that hold rows, by the name of their STR file. A split table has one entry with all its parts. */
export function dataPackages({ packages }: Plan): Map<string, PlannedPackage[]> {
  return groupBy(
    packages.filter((entry) => hasPhase(entry, 'export')),
    structureName,
  );
}

export async function tablesIn(commDir: CommDir, structure: string): Promise<StrTable[]> {
  const text = await readWhole(commDir.path('PkgSplit', `${structure}.STR`), 'latin1');
  return tablesOf(parseStr(text)).filter(({ hasData }) => hasData);
}

async function packagesIn(
  commDir: CommDir,
  plan: Plan,
  { host, index, of }: Share,
): Promise<[string, PlannedPackage[]][]> {
  const { ledger } = await new JournalReader(commDir, plan).refresh();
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
async function requestsFor(commDir: CommDir, name: string, entries: PlannedPackage[]): Promise<MeasureRequest[]> {
  const tables = (await tablesIn(commDir, name)).map((table) => table.name);
  const parts: string[] = [];
  for (const part of entries.filter(({ kind }) => kind === 'part')) {
    parts.push(
      ...parseWhr(await readWhole(commDir.path('R3ta', `${part.name}.WHR`), 'utf8')).map(({ condition }) => condition),
    );
  }
  return parts.length === 0 ? tables : tables.map((table) => ({ table, parts }));
}
