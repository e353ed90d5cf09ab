import type { CopyState } from './jobs.js';
import { didYouMean, nameFinder } from './lookup.js';

interface ResolvedPackages {
  names: string[];
  /** A sentence for each name that the copy does not have. */
  unknown: string[];
}

/** Turns names as typed into package names. A split table's name stands for all its steps. */
export function resolvePackages({ schema, hosts, splitTables, views }: CopyState, typed: string[]): ResolvedPackages {
  const imports = [...(schema ? [schema.job] : []), ...hosts.flatMap(({ jobs }) => jobs.import), views.job];
  const meanings = new Map<string, string[]>([
    ...imports.map(({ name }): [string, string[]] => [name, [name]]),
    ...splitTables.map(({ table, steps }): [string, string[]] => [table, steps.flat()]),
  ]);
  const find = nameFinder(meanings.keys());
  const names = new Set<string>();
  const unknown: string[] = [];
  for (const word of typed) {
    const found = find(word) ?? find(plainPackageName(word));
    if (found === undefined) unknown.push(`The copy has no package ${word}.${didYouMean(word, meanings.keys())}`);
    else for (const name of meanings.get(found) ?? []) names.add(name);
  }
  return { names: [...names], unknown };
}

/** People name a package by one of its files, or a table's package by the table. */
export function plainPackageName(typed: string): string {
  return typed.replace(/(__TPI)?(\.(STR|TSK|WHR|EXT))?$/i, '').replaceAll('/', '_');
}
