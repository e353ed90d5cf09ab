import type { Quantiles, SplitColumn } from '../../common/conditions.js';
import { asSplitColumns, fitsOnALine, MAX_BOUND_BYTES } from '../../common/conditions.js';
import { quoteName, quoteText } from '../../common/sql.js';
import type { DefinedObject } from '../../common/types.js';
import type { Session } from '../connection/session.js';
import { ownRows, type Relation, type RelationColumn, requireRelation } from '../schema/relations.js';
import { INTEGER_TYPES, orderedBy, TEXT_TYPES } from './conditions.js';

/** The types whose values are ordered alike in every kind of database, and those that are in every PostgreSQL. */
export const PORTABLY_ORDERED_TYPES: string[] = [...INTEGER_TYPES, 'text', 'varchar'];
export const ORDERED_TYPES: string[] = [
  ...INTEGER_TYPES,
  ...TEXT_TYPES,
  ...['numeric', 'float4', 'float8', 'uuid', 'bytea', 'date', 'time', 'timestamp', 'timestamptz'],
];

/** Rows of a page are alike, so it is the number of sampled pages that makes parts even. */
const SAMPLED_PAGES = 8000;

export function listSplitColumns({ kind, columns, extension }: Relation, types: string[]): SplitColumn[] {
  const rank = ({ keyPosition, isIndexed, notNull }: RelationColumn): number =>
    keyPosition || (isIndexed ? 100 : 200) + (notNull ? 0 : 1);
  const ordered = columns.filter(({ baseType, isGenerated }) => types.includes(baseType) && !isGenerated);
  return kind === 'r' && !extension ? asSplitColumns(ordered.sort((one, other) => rank(one) - rank(other))) : [];
}

/** Exact for a small table. */
export async function estimateRows(session: Session, relation: Relation): Promise<number> {
  if (relation.kind !== 'r') return 0;
  const { rows, scale } = await sampleOf(session, relation);
  return Math.round(scale * Number(await session.value(`SELECT count(*) FROM ${rows}`)));
}

export async function findQuantiles(
  session: Session,
  table: DefinedObject,
  name: string,
  parts: number,
): Promise<Quantiles> {
  const relation = await requireRelation(session, table);
  const column = relation.columns.find((candidate) => candidate.name === name);
  if (!column) return { bounds: [], nulls: 0 };
  const { rows, scale } = await sampleOf(session, relation);
  const isLong = TEXT_TYPES.includes(column.baseType) || column.baseType === 'bytea';
  // A value's beginning is as good a bound as the value, and keeps large values out of the sort.
  const cut = isLong ? `substr(${orderedBy(session, column)}, 1, ${MAX_BOUND_BYTES / 4})` : quoteName(name);
  const shown = isLong && column.baseType !== 'bytea' && !session.isUtf8 ? "encode(v, 'hex')" : 'v::text';
  const candidates = await session.all<{ value: string; upto: string }>(
    `SELECT ${shown} AS value, upto FROM (
       SELECT v, n, sum(n) OVER sorted AS upto, lead(n) OVER sorted AS following, sum(n) OVER () AS total
       FROM (SELECT ${cut} AS v, count(*) AS n FROM ${rows} WHERE ${quoteName(name)} IS NOT NULL GROUP BY 1) AS counted
       WINDOW sorted AS (ORDER BY v ROWS UNBOUNDED PRECEDING)) AS ranked
     WHERE following IS NOT NULL AND (div(upto * $1, total) > div((upto - n) * $1, total) OR following * $1 >= total)
     ORDER BY ranked.upto`,
    [parts],
  );
  const nulls = await session.value(`SELECT count(*) FROM ${rows} WHERE ${quoteName(name)} IS NULL`);
  const bounds = new Map<string, number>();
  for (const { value, upto } of candidates) {
    const text = shown === 'v::text' ? value : Buffer.from(value, 'hex').toString();
    bounds.set(literalOf(text, column), Math.round(scale * Number(upto)));
  }
  return {
    bounds: [...bounds].slice(0, parts - 1).map(([literal, rowsUpTo]) => ({ literal, rowsUpTo })),
    nulls: Math.round(scale * Number(nulls)),
  };
}

function literalOf(text: string, { baseType }: RelationColumn): string {
  if (INTEGER_TYPES.includes(baseType)) return text;
  const characters = [...text];
  const unfit = characters.findIndex((character) => !fitsOnALine(character));
  return quoteText(unfit < 0 ? text : characters.slice(0, unfit).join(''));
}

async function sampleOf(session: Session, relation: Relation): Promise<{ rows: string; scale: number }> {
  const pages = await session.value("SELECT pg_relation_size($1) / current_setting('block_size')::int", [relation.oid]);
  const scale = Math.max(1, Number(pages) / SAMPLED_PAGES);
  return { rows: ownRows(relation) + (scale > 1 ? ` TABLESAMPLE SYSTEM (${100 / scale}) REPEATABLE (0)` : ''), scale };
}
