// What logical replication does not carry, and the cut-over brings over. Each step can be repeated.
import { quoteText } from '../../common/sql.js';
import type { Session } from '../connection/session.js';
import { loadTable } from '../rows/load.js';
import { layoutOf } from '../rows/row-format.js';
import { withoutTriggers } from '../schema/constraints-and-triggers.js';
import { changeSchemaAsSource } from '../schema/like-source.js';
import { parseName, printName, qualify } from '../schema/names.js';
import { canBeTruncated, copiedRows, findRelation, prepareToQuery, type Relation } from '../schema/relations.js';
import { withoutForcedRowSecurity } from '../schema/row-security.js';
import { readRows } from '../source.js';
import { measureTable } from '../verification/measure.js';
import { readMoment } from '../verification/moment.js';

const SEQUENCES_PER_QUERY = 200;

export interface Pair {
  source: Session;
  /** In the role `replica`, so that no foreign key is checked or acts. */
  target: Session;
  searchPath: string[];
}

export async function replaceRows({ source, target, searchPath }: Pair, original: Relation): Promise<void> {
  const found = await findRelation(target, original);
  if (!found) throw new Error(`${target.label} has no table ${printName(original)}.`);
  const relation = { ...found, routesRows: original.routesRows };
  // The load itself replaces the rows of an extension's table.
  if (!relation.extension) await empty(target, relation);
  await prepareToQuery(source, original);
  const stream = await readRows(source, original, undefined);
  await loadTable(target, { relation, layout: layoutOf(relation), isWhole: !relation.routesRows, stream, searchPath });
  await target.run(`ANALYZE ${qualify(relation)}`).catch(() => undefined);
}

export async function haveSameRows({ source, target }: Pair, relation: Relation): Promise<boolean> {
  const [one, other] = await Promise.all(
    [source, target].map((session) =>
      measureTable(
        session,
        printName(relation),
        { checksum: true, checksumVersion: 2, isTarget: session === target },
        () => readMoment(session),
      ),
    ),
  );
  return one?.rows === other?.rows && one?.checksum === other?.checksum;
}

export interface SequenceValue {
  name: string;
  last: string;
  isCalled: boolean;
}

export async function readSequences(session: Session, sequences: Relation[]): Promise<SequenceValue[]> {
  const values: SequenceValue[] = [];
  for (let start = 0; start < sequences.length; start += SEQUENCES_PER_QUERY) {
    const selects = sequences
      .slice(start, start + SEQUENCES_PER_QUERY)
      .map(
        (sequence) =>
          `SELECT ${quoteText(qualify(sequence))} AS name, last_value::text AS last, is_called AS "isCalled" FROM ${qualify(sequence)}`,
      );
    values.push(...(await session.all<SequenceValue>(`${selects.join(' UNION ALL ')} ORDER BY 1`)));
  }
  return values;
}

export async function writeSequences(target: Session, values: SequenceValue[]): Promise<void> {
  await target.all(
    'SELECT count(setval(name, last, "isCalled")) FROM json_to_recordset($1) AS sequence (name text, last int8, "isCalled" bool)',
    [JSON.stringify(values)],
  );
}

/** A view holds what its owner's policies let through. */
export async function refreshView({ target, searchPath }: Pair, name: string): Promise<void> {
  const view = qualify(parseName(name));
  await target.useSearchPath([]);
  await changeSchemaAsSource(target, { searchPath }, () =>
    target.run(`SET LOCAL row_security = on; REFRESH MATERIALIZED VIEW ${view}; ANALYZE ${view}`),
  );
}

async function empty(target: Session, relation: Relation): Promise<void> {
  const isReferenced = await target.value('SELECT EXISTS (SELECT FROM pg_constraint WHERE confrelid = $1)', [
    relation.oid,
  ]);
  const verb = !isReferenced && (await canBeTruncated(target, relation)) ? 'TRUNCATE' : 'DELETE FROM';
  const work = (): Promise<void> =>
    withoutTriggers(target, relation, () => target.run(`${verb} ${copiedRows(relation)}`));
  await target.transaction(() => (relation.hidesRows ? withoutForcedRowSecurity(target, relation.oid, work) : work()));
}
