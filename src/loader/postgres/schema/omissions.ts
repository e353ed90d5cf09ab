import { showName } from '../../common/sql.js';
import type { CatalogOptions, Omission } from '../../common/types.js';
import type { Session } from '../connection/session.js';
import type { ArchiveEntry } from './archive.js';
import { isCopied, nameOf } from './entries.js';
import { dumpSchema } from './pg-dump.js';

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
    ...entries.filter((entry) => !isCopied(entry)).map(omissionOf),
    ...(await listUndumped(session)),
    ...chosen.map((sentence) => ({ sentence })),
  ];
}

/** What a copy to another kind of database leaves behind, beside the objects with these oids. */
export async function listUnportable(session: Session, copied: Set<number>): Promise<Omission[]> {
  const lost = (await dumpSchema(session.address)).filter(
    ({ type, tag, oid }) => !NOT_LISTED.includes(type) && !copied.has(oid) && `${type} ${tag}` !== 'SCHEMA public',
  );
  return [...lost.map(describeLoss), ...(await listUndumped(session))];
}

/** These only complete another entry, or have been dealt with column by column. */
const NOT_LISTED = ['DEFAULT', 'SEQUENCE OWNED BY', 'TABLE ATTACH', 'INDEX ATTACH', 'MATERIALIZED VIEW DATA'];

function describeLoss(entry: ArchiveEntry): Omission {
  if (!isCopied(entry)) return omissionOf(entry);
  const { type, sql } = entry;
  const name = showName(nameOf(entry));
  if (type === 'TABLE')
    return { sentence: `The partition ${name} is not copied as a table: its rows are in its parent.` };
  const kind = { ACL: 'grant on', COMMENT: 'comment on', 'FK CONSTRAINT': 'foreign key' }[type] ?? type.toLowerCase();
  return { sentence: `The ${kind} ${name} is not copied.`, sql };
}

/** What pg_dump is not asked for, or passes over without a word. */
function listUndumped(session: Session): Promise<Omission[]> {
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
function omissionOf({ type, tag, sql }: ArchiveEntry): Omission {
  if (type === 'USER MAPPING') return { sentence: `The ${tag} is not copied, as it may hold a password.` };
  if (type === 'DATABASE PROPERTIES') return { sentence: 'The settings of ALTER DATABASE are not copied.' };
  return { sentence: `The ${type === 'ACL' ? 'grant' : type.toLowerCase()} on ${tag} is not copied.`, sql };
}
