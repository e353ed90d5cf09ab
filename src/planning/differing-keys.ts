/*
 * Finds the first keys at which two tables differ, though no program reaches both and neither may fit into memory.
 * Both sides list their keys, or a sample if there are too many. A sample cuts the table into ranges, whose checksums
 * tell in which of them to list the keys next.
 */
import type { KeySearch, KeysFound, KeyTotal } from '../formats/dbtool.js';

const MAX_SHOWN_KEYS = 5;

/** Below and above the place of every key. */
const [FIRST, LAST] = ['', '\uffff'];

/** What to ask of both sides next, or else a clause for each of the first keys that differ, which may be none. */
export type SearchStep = { next: KeySearch } | { differences: string[] };

export function narrowSearch(search: KeySearch, source?: KeysFound, target?: KeysFound): SearchStep {
  const { columns, bounds } = search;
  if (bounds && source?.ranges && target?.ranges) {
    const within = source.ranges
      .flatMap((total, at): [string, string][] =>
        total === target.ranges?.[at] ? [] : [[bounds[at - 1] ?? FIRST, bounds[at] ?? LAST]],
      )
      .slice(0, MAX_SHOWN_KEYS);
    return within.length > 0 ? { next: { columns, within } } : { differences: [] };
  }
  if (!source?.keys || !target?.keys) return { differences: [] };
  const places = [...new Set([...source.keys, ...target.keys].map(({ place }) => place))].sort();
  if (source.isSample || target.isSample) {
    // Without the ends of the ranges that were listed, a new range could take in all the rows beside them again.
    return { next: { columns, bounds: [...places, ...(search.within ?? []).flat()].sort() } };
  }
  const [expected, actual] = [source.keys, target.keys].map((keys) => new Map(keys.map((key) => [key.place, key])));
  const differences = places.flatMap((place) => describe(expected?.get(place), actual?.get(place)) ?? []);
  return { differences: differences.slice(0, MAX_SHOWN_KEYS) };
}

function describe(expected: KeyTotal | undefined, actual: KeyTotal | undefined): string | undefined {
  if (!expected) return actual && `${actual.shown} is only in the target`;
  const { shown, rows, sum } = expected;
  if (!actual) return `${shown} is missing in the target`;
  if (rows === actual.rows) return sum === actual.sum ? undefined : `${shown} is changed`;
  if (rows === 1 && actual.rows === 2) return `${shown} is doubled in the target`;
  return `${shown} has ${rows} row(s) in the source and ${actual.rows} in the target`;
}
