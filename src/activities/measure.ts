import { readFile } from 'node:fs/promises';
import type { CommDir } from '../commdir/commdir.js';
import { JournalReader } from '../commdir/journal.js';
import { parseStr, type StrTable, tablesOf } from '../formats/str.js';
import { distribute } from '../planning/distribute.js';
import { hasPhase, type Plan, type PlannedPackage, structureName } from '../planning/plan.js';
import { hostOf } from '../planning/restore.js';
import { UserError } from '../system/errors.js';
import { inspect, measureTables } from './dbtool.js';
import { heartbeating } from './long-running.js';
import type { Toolbox } from './toolbox.js';
import type { MeasureActivities, Share, Side } from './types.js';

/** The activity that counts and checksums whole tables, with no regard to how they were split. */
export function measureActivities(commDir: CommDir, toolboxFor: (side: Side) => Promise<Toolbox>): MeasureActivities {
  return {
    measure: (share, checksums) =>
      heartbeating(async (signal) => {
        if (share.side !== 'source' && share.side !== 'target') throw new UserError('A side is "source" or "target".');
        const toolbox = await toolboxFor(share.side);
        const packages = new Map<string, string[]>();
        for (const name of await packagesIn(commDir, share)) {
          packages.set(
            name,
            (await tablesIn(commDir, name)).map((table) => table.name),
          );
        }
        const tables = [...packages.values()].flat();
        const measures = tables.length === 0 ? [] : await measureTables(toolbox, tables, checksums, signal);
        const byTable = new Map(measures.map((measure) => [measure.table, measure]));
        for (const [name, own] of packages) {
          await commDir.measures(share.side, name).write(own.flatMap((table) => byTable.get(table) ?? []));
        }
        if (share.index === 0)
          await commDir.catalog(share.side).write((await inspect(toolbox, share.side, signal)).objects);
      }),
  };
}

/** The packages that hold rows, by the name of their STR file. A split table has one entry with all its parts. */
export function dataPackages({ packages }: Plan): Map<string, PlannedPackage[]> {
  const groups = new Map<string, PlannedPackage[]>();
  for (const entry of packages.filter((candidate) => hasPhase(candidate, 'export'))) {
    groups.set(structureName(entry), [...(groups.get(structureName(entry)) ?? []), entry]);
  }
  return groups;
}

export async function tablesIn(commDir: CommDir, structure: string): Promise<StrTable[]> {
  const text = await readFile(commDir.path('PkgSplit', `${structure}.STR`), 'latin1');
  return tablesOf(parseStr(text)).filter(({ hasData }) => hasData);
}

async function packagesIn(commDir: CommDir, { host, index, of }: Share): Promise<string[]> {
  const plan = await commDir.requirePlan();
  const { ledger } = await new JournalReader(commDir, plan).refresh();
  const loads = [...dataPackages(plan)]
    .filter(([, [first]]) => host === undefined || (first && hostOf(first, ledger) === host))
    .map(([name, parts]) => ({ name, size: parts.reduce((sum, { size }) => sum + size, 0) }));
  const shares = Array.from({ length: of }, (_, number) => ({ host: String(number), exportJobs: 1 }));
  return [...distribute(loads, shares)].filter(([, number]) => number === String(index)).map(([name]) => name);
}
