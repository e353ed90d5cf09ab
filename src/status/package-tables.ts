import type { CommDir } from '../commdir/commdir.js';
import { structurePath } from '../commdir/job-paths.js';
import { parseStr, type StrBlock } from '../formats/str.js';
import type { Plan, PlannedPackage } from '../planning/plan.js';
import { readIfPresent } from '../system/files.js';

/** The tables and views of a package, in the order in which R3load takes them. */
export async function objectsOf(commDir: CommDir, entry: PlannedPackage): Promise<StrBlock[]> {
  const { blocks } = parseStr((await readIfPresent(structurePath(commDir, entry))) ?? '');
  return blocks.filter(({ kind }) => kind !== 'ind');
}

const indexes = new WeakMap<Plan, Promise<Map<string, string[]>>>();

/** The names of each package's tables and views. They are read once for each plan. */
export function tableIndex(commDir: CommDir, plan: Plan): Promise<Map<string, string[]>> {
  const index = indexes.get(plan) ?? readIndex(commDir, plan);
  indexes.set(plan, index);
  index.catch(() => indexes.delete(plan));
  return index;
}

async function readIndex(commDir: CommDir, { packages }: Plan): Promise<Map<string, string[]>> {
  const index = new Map<string, string[]>();
  for (const entry of packages) {
    const names = (await objectsOf(commDir, entry)).map(({ name }) => name);
    index.set(entry.name, names);
  }
  return index;
}
