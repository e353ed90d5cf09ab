// A TRUNCATE reaches the target with the published tables only, and is refused there if any other table refers to one of
// them. A partitioned table counts as another. So those foreign keys are dropped in the target until the cut-over.
import type { Ends, LiveCalls } from '../../../formats/live.js';
import { quoteName, quoteText } from '../../common/sql.js';
import type { Session } from '../connection/session.js';
import { printName, qualify, type RelationName } from '../schema/names.js';
import { withoutForcedRowSecurity } from '../schema/row-security.js';
import type { Pair } from './leftovers.js';
import { withSource, withTarget } from './sessions.js';

interface ForeignKey extends RelationName {
  key: string;
  definition: string;
  comment: string | null;
  /** Whether a table that it refers to has had another file since the snapshot, as after a TRUNCATE. */
  mayBlock: boolean;
}

const FOREIGN_KEYS = `
  SELECT nspname AS schema, relname AS name, conname AS key, pg_get_constraintdef(k.oid) AS definition,
    obj_description(k.oid, 'pg_constraint') AS comment, parents."mayBlock"
  FROM pg_constraint k JOIN pg_class c ON c.oid = conrelid JOIN pg_namespace n ON n.oid = relnamespace,
    LATERAL (SELECT bool_or(pg_relation_filenode(key::oid)::text <> value) AS "mayBlock" FROM json_each_text($2)
      WHERE key::oid = confrelid OR key::oid IN (SELECT relid FROM pg_partition_tree(confrelid))) AS parents
  WHERE contype = 'f' AND conparentid = 0 AND parents."mayBlock" AND conrelid NOT IN (
    SELECT prrelid FROM pg_publication_rel JOIN pg_publication p ON p.oid = prpubid WHERE pubname = $1)
  ORDER BY 1, 2, 3`;

type Request = LiveCalls['unblock'][0];

export function unblock(ends: Ends, request: Request): Promise<LiveCalls['unblock'][1]> {
  return withSource(ends, request, (source) =>
    withTarget(ends, request, async (target) => ({ dropped: await dropBlockingKeys({ source, target }, request) })),
  );
}

/** For when the target fails to apply a change. Gives the keys' names. */
export async function dropBlockingKeys(
  { source, target }: Omit<Pair, 'searchPath'>,
  request: Request,
): Promise<string[]> {
  const dropped: string[] = [];
  for (const key of await readKeys(source, request)) {
    if (!(await isInTarget(target, key))) continue;
    await target.changeSchema(() => target.run(`ALTER TABLE ${qualify(key)} DROP CONSTRAINT ${quoteName(key.key)}`));
    dropped.push(`${key.key} of ${printName(key)}`);
  }
  return dropped;
}

/** The server checks the rows, so all of them must be in place. */
export async function restoreKeys({ source, target }: Pair, request: Request): Promise<void> {
  for (const key of await readKeys(source, request)) {
    if ((await isInTarget(target, key)) !== false) continue;
    const [table, name] = [qualify(key), quoteName(key.key)];
    const comment = key.comment === null ? 'NULL' : quoteText(key.comment);
    const add = (): Promise<void> =>
      target.run(
        `ALTER TABLE ${table} ADD CONSTRAINT ${name} ${key.definition}; COMMENT ON CONSTRAINT ${name} ON ${table} IS ${comment}`,
      );
    await target.changeSchema(() => withoutForcedRowSecurity(target, undefined, add));
  }
}

function readKeys(source: Session, { name, baseline }: Request): Promise<ForeignKey[]> {
  return source.withAllNamesQuoted(() => source.all<ForeignKey>(FOREIGN_KEYS, [name, JSON.stringify(baseline.files)]));
}

/** Undefined if its table is not copied. */
function isInTarget(target: Session, key: ForeignKey): Promise<boolean | undefined> {
  return target.value<boolean>(
    'SELECT EXISTS (SELECT FROM pg_constraint WHERE conrelid = c.oid AND conname = $2) FROM pg_class c WHERE oid = to_regclass($1)',
    [qualify(key), key.key],
  );
}
