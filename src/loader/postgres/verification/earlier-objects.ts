import type { CatalogObject } from '../../../formats/dbtool.js';
import { hashText } from '../../common/sql.js';
import type { ArchiveEntry } from '../schema/archive.js';
import { fingerprintOf, isAlwaysThere, isCopied, isGrant, nameOf, writtenKeyOf } from '../schema/entries.js';

/** The objects as release 0.1.0 listed them, which a copy that it prepared may have stored of the source. */
export function listEarlierObjects(entries: ArchiveEntry[]): CatalogObject[] {
  const listed = entries.filter((entry) => isCopied(entry) && !isGrant(entry) && !isAlwaysThere(entry));
  const objects = new Map<string, CatalogObject>();
  for (const entry of listed) {
    const key = writtenKeyOf(entry);
    // Comments on operators of one name share a key.
    const earlier = objects.get(key)?.fingerprint;
    const fingerprint = earlier ? hashText(earlier + fingerprintOf(entry)) : fingerprintOf(entry);
    objects.set(key, { kind: entry.type.toLowerCase(), name: nameOf(entry), key, fingerprint });
  }
  return [...objects.values()];
}
