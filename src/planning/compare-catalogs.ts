import type { CatalogObject } from '../formats/dbtool.js';

/** Objects that only the target has are no fault: it may hold other data too. */
export function compareCatalogs(source: CatalogObject[], target: CatalogObject[]): string[] {
  const arrived = new Map(target.map((object) => [object.key, object]));
  return source.flatMap(({ kind, name, key, fingerprint }) => {
    const twin = arrived.get(key);
    if (!twin) return [`The ${kind} ${name} is missing in the target.`];
    return twin.fingerprint === fingerprint ? [] : [`The ${kind} ${name} is defined differently in the target.`];
  });
}
