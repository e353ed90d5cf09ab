import { quoteName, quoteText } from '../../common/sql.js';
import type { Session } from '../connection/session.js';
import { asText } from '../rows/row-format.js';
import { qualify } from './names.js';
import { copiedRows, hasAnyRow, type Relation, readExtensionRelations } from './relations.js';

const MOST_EARLY_ROWS = 1000;

export interface ExtensionRelations {
  /** The sequences that extensions have registered, and their tables that hold rows of the user's. */
  copied: Relation[];
  unreadable: Relation[];
}

/** Those with an oid in `passedOver` are not looked at. */
export async function findExtensionRelations(session: Session, passedOver?: Set<number>): Promise<ExtensionRelations> {
  const found: ExtensionRelations = { copied: [], unreadable: [] };
  for (const relation of await readExtensionRelations(session)) {
    if (passedOver?.has(relation.oid)) continue;
    if (!relation.isReadable || relation.hidesRows) found.unreadable.push(relation);
    else if (relation.kind === 'S' || (await hasAnyRow(session, copiedRows(relation)))) found.copied.push(relation);
  }
  return found;
}

/**
 * Creating or loading another table may need such rows, as a column of PostGIS needs its SRID. So a few rows that every
 * user may read also go into SAPSCHEMA, as they are now. The table's package replaces them with those of the export.
 */
export async function earlyRowsSql(session: Session, relation: Relation): Promise<string | undefined> {
  const isPlain = await session.value(
    `SELECT has_table_privilege('public', oid, 'SELECT') AND NOT relrowsecurity AND NOT relhastriggers
     FROM pg_class WHERE oid = $1 AND relkind = 'r'`,
    [relation.oid],
  );
  const columns = relation.columns.filter(({ isGenerated }) => !isGenerated);
  if (!isPlain || columns.length === 0) return undefined;
  const rows = await session.all<{ row: (string | null)[] }>(
    `SELECT ARRAY[${columns.map(asText)}]::text[] AS row FROM ${copiedRows(relation)} LIMIT ${MOST_EARLY_ROWS + 1}`,
  );
  if (rows.length === 0 || rows.length > MOST_EARLY_ROWS) return undefined;
  const values = rows.map(({ row }) => `(${row.map((value) => (value === null ? 'NULL' : quoteText(value)))})`);
  const names = columns.map(({ name }) => quoteName(name));
  return `${deletionOf(relation)}; INSERT INTO ${qualify(relation)} (${names}) OVERRIDING SYSTEM VALUE VALUES ${values}`;
}

/** Of the user's rows. Those that came with the extension stay. */
export function deletionOf(relation: Relation): string {
  return `DELETE FROM ONLY ${qualify(relation)} WHERE ctid IN (SELECT ctid FROM ONLY ${qualify(relation)} ${relation.filter}\n)`;
}
