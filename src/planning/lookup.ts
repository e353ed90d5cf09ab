import { closest, distance } from 'fastest-levenshtein';

/** Finds names as people type them: exactly, or in another letter case where that leaves no doubt. */
export function nameFinder(names: Iterable<string>): (typed: string) => string | undefined {
  const exact = new Set(names);
  const folded = new Map<string, string | undefined>();
  for (const name of exact) folded.set(name.toUpperCase(), folded.has(name.toUpperCase()) ? undefined : name);
  return (typed) => (exact.has(typed) ? typed : folded.get(typed.toUpperCase()));
}

/** A sentence that offers the nearest name, with a leading blank, or nothing when none is near. */
export function didYouMean(typed: string, names: Iterable<string>): string {
  const byFolded = new Map([...names].map((name) => [name.toUpperCase(), name]));
  const wanted = typed.toUpperCase().slice(0, 200);
  if (byFolded.size === 0) return '';
  const nearest = closest(wanted, [...byFolded.keys()]);
  return distance(wanted, nearest) <= Math.max(2, wanted.length / 2) ? ` Did you mean ${byFolded.get(nearest)}?` : '';
}
