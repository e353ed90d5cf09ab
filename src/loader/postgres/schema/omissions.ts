import type { CatalogOptions, Omission } from '../../common/types.js';
import type { Session } from '../connection/session.js';
import type { ArchiveEntry } from './archive.js';
import { isCarried } from './entries.js';

/** What a copy to another PostgreSQL database leaves behind. */
export async function listOmissions(
  session: Session,
  entries: ArchiveEntry[],
  { owners, grants, tablespaces }: CatalogOptions,
): Promise<Omission[]> {
  const chosen = [
    ...(owners ? [] : ['Owners are not copied (-no-owner): every object belongs to the user who imports.']),
    ...(grants ? [] : ['Grants and default privileges are not copied (-no-acl).']),
    ...(tablespaces ? [] : ["Tablespaces are not copied (-no-tablespaces): everything goes to the target's default."]),
  ];
  return [
    ...entries.filter((entry) => !isCarried(entry)).map(omissionOf),
    ...(await listUndumped(session)),
    ...chosen.map((sentence) => ({ sentence })),
  ];
}

/** What pg_dump is not asked for, or passes over without a word. */
export function listUndumped(session: Session): Promise<Omission[]> {
  return session.all(
    `SELECT format('%s large object(s) are not copied.', count(*)) AS sentence
     FROM pg_largeobject_metadata HAVING count(*) > 0
     UNION ALL SELECT format('The subscription %I is not copied.', subname) FROM pg_subscription
     WHERE subdbid = (SELECT oid FROM pg_database WHERE datname = current_database())
     UNION ALL SELECT format('Rows added to %s, which belongs to the extension %I, are not copied.', t::regclass, extname)
     FROM pg_extension, unnest(extconfig) AS t
     UNION ALL SELECT format('The invalid index %s is not copied.', oid::regclass)
     FROM pg_index JOIN pg_class ON oid = indexrelid WHERE NOT indisvalid AND relkind = 'i'`,
  );
}

/** Settings and user mappings may hold passwords, so their SQL is not written anywhere. */
export function omissionOf({ type, tag, sql }: ArchiveEntry): Omission {
  if (type === 'USER MAPPING') return { sentence: `The ${tag} is not copied, as it may hold a password.` };
  if (type === 'DATABASE PROPERTIES') return { sentence: 'The settings of ALTER DATABASE are not copied.' };
  return { sentence: `The ${type === 'ACL' ? 'grant' : type.toLowerCase()} on ${tag} is not copied.`, sql };
}
