import { quoteName } from '../../common/sql.js';
import { SqlError } from '../connection/errors.js';
import type { Session } from '../connection/session.js';
import type { IndexRule } from './definition.js';
import { qualify, type RelationName } from './names.js';

const SHOWN_ROWS = 5;
const SHOWN_CHARACTERS = 60;
/** A longer entry fits an index only if it can be compressed. */
const MAX_ENTRY_BYTES = 2690;

/** Why an index cannot be built, in words that can follow "as". */
export async function describeUnindexed(
  session: Session,
  table: RelationName,
  { terms, where = 'true', rowKey }: IndexRule,
  { code, reason }: SqlError,
): Promise<string> {
  const rows = (test: string, predicate: string): Promise<string | undefined> =>
    describeRows(session, table, rowKey, `${where} AND ${test}`, predicate);
  if (code === '23502') return (await rows(`NOT (${terms}) IS NOT NULL`, 'have NULL in it')) ?? reason;
  if (code === '54000') {
    const bytes = terms.map((term) => `coalesce(pg_column_size(${term}), 0)`).join(' + ');
    return (await rows(`${bytes} > ${MAX_ENTRY_BYTES}`, 'have a value that is too long for an index')) ?? reason;
  }
  if (code !== '23505') return reason;
  const repeats = `${qualify(table)} WHERE ${where} AND (${terms}) IS NOT NULL GROUP BY ${terms} HAVING count(*) > 1`;
  const found = await sample(session, terms, repeats);
  return found ? `${found.count} value(s) are there more than once, such as ${found.shown}` : reason;
}

/** Undefined if the test itself fails or finds none. */
export async function describeRows(
  session: Session,
  table: RelationName,
  rowKey: string[],
  test: string,
  predicate: string,
): Promise<string | undefined> {
  const key = rowKey.length > 0 ? rowKey : ['ctid'];
  const found = await sample(session, key.map(quoteName), `${qualify(table)} AS child WHERE ${test}`);
  return found && `${found.count} row(s) ${predicate}, such as (${key.join(', ')}) = ${found.shown}`;
}

async function sample(
  session: Session,
  terms: string[],
  rows: string,
): Promise<{ count: string; shown: string } | undefined> {
  const values = terms.map((term) => `coalesce(left((${term})::text, ${SHOWN_CHARACTERS}), 'NULL')`);
  try {
    const found = await session.all<{ count: string; shown: string }>(
      `SELECT count(*) OVER (), concat_ws(', ', ${values}) AS shown FROM ${rows} ORDER BY ${terms} LIMIT ${SHOWN_ROWS}`,
    );
    return found[0] && { count: found[0].count, shown: found.map(({ shown }) => `(${shown})`).join(', ') };
  } catch (error) {
    if (error instanceof SqlError) return undefined;
    throw error;
  }
}
