import { isDeepStrictEqual } from 'node:util';
import { nameIsTaken } from '../../common/errors.js';
import { quoteName, showName } from '../../common/sql.js';
import type { Session } from '../connection/session.js';
import { CATALOGS } from './archive.js';
import type { IndexSpec } from './definition.js';
import { stableText } from './entries.js';
import { describeObjects, inWordsOf } from './facts.js';
import { limitIndexWorkers } from './index-workers.js';
import { changeSchemaAsSource } from './like-source.js';
import { printName, qualify, type RelationName } from './names.js';

export interface StoredIndex extends RelationName {
  oid: number;
  tableOid: number;
  /** Of the key or other constraint that the index serves. */
  constraintOid: number | null;
  isPrimary: boolean;
  isUnique: boolean;
  isValid: boolean;
  sql: string;
}

/** The indexes of one table or of all. */
export function readIndexes(session: Session, table?: RelationName): Promise<StoredIndex[]> {
  return session.all(
    `SELECT c.oid, n.nspname AS schema, c.relname AS name, indrelid AS "tableOid", indisprimary AS "isPrimary",
       indisunique AS "isUnique", indisvalid AS "isValid", pg_get_indexdef(c.oid) AS sql,
       (SELECT oid FROM pg_constraint WHERE conrelid = indrelid AND conindid = c.oid AND contype <> 'f') AS "constraintOid"
     FROM pg_index JOIN pg_class c ON c.oid = indexrelid JOIN pg_namespace n ON n.oid = c.relnamespace
     WHERE ${table ? 'indrelid = $1::regclass' : "n.nspname !~ '^pg_'"} ORDER BY 2, 3`,
    table ? [qualify(table)] : [],
  );
}

/** Equal for two indexes that are built alike. */
export function signatureOf({ isUnique, sql }: Pick<StoredIndex, 'isUnique' | 'sql'>): string {
  const method = sql.replace(/^(?:"[^"]*"|[^"])*? USING /, '');
  return `${isUnique ? 'unique ' : ''}${stableText(method).replaceAll('"', '')}`;
}

/**
 * An identical index is kept even at `err`: the server has kept it in step with the rows, and foreign keys, views and
 * the index of a partitioned parent may depend on it by now.
 */
export async function createIndex(
  session: Session,
  spec: IndexSpec,
  replace: boolean,
  idleCores: number | undefined,
): Promise<void> {
  const existing = (await readIndexes(session, spec.table)).find(({ name, isPrimary }) =>
    spec.name === undefined ? isPrimary : name === spec.name,
  );
  if (existing?.isValid && (await isAlike(session, existing, spec))) return;
  if (existing && !replace) throw nameIsTaken(session.label, `another index ${showName(printName(existing))}`);
  await changeSchemaAsSource(session, spec, async () => {
    if (existing?.constraintOid) {
      await session.run(`ALTER TABLE ${qualify(spec.table)} DROP CONSTRAINT ${quoteName(existing.name)}`);
    } else if (existing) {
      await session.run(`DROP INDEX ${qualify(existing)}`);
    }
    await limitIndexWorkers(session, spec.table, idleCores);
    await session.run(lettingReadersIn(spec.sql));
  });
}

const NAME = '(?:"[^"]*")+';
const PLAIN_KEY = new RegExp(
  String.raw`^(ALTER TABLE ONLY (${NAME}\.${NAME})\s+ADD CONSTRAINT (${NAME}) (?:PRIMARY KEY|UNIQUE)) (\(${NAME}(?:, ${NAME})*\));`,
);

/** ADD CONSTRAINT locks all readers out while it builds its index. This gives the same key, and does so only at the end. */
function lettingReadersIn(sql: string): string {
  const [settings = ''] = /^(SET LOCAL \w+ = '[^']*';)*/.exec(sql) ?? [];
  const rest = sql.slice(settings.length);
  return settings + rest.replace(PLAIN_KEY, 'CREATE UNIQUE INDEX $3 ON $2 $4; $1 USING INDEX $3;');
}

async function isAlike(session: Session, existing: StoredIndex, { facts, signature }: IndexSpec): Promise<boolean> {
  if (!facts) return signatureOf(existing) === signature;
  const id = { catalog: CATALOGS.class, oid: existing.oid };
  const description = (await describeObjects(session, [id]))(id);
  return description !== undefined && isDeepStrictEqual(await inWordsOf(session, facts, description), facts);
}
