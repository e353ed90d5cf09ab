import type { CatalogOptions, PortableType } from '../../common/types.js';
import type { DeclaredColumn, DeclaredTable } from '../../portable/types/declared.js';
import { type Connection, letDriverFree } from '../connection/connection.js';
import { foldName } from '../connection/sql.js';
import { chooseObjects } from './choose.js';
import { readForeignKeys } from './keys.js';
import { withPlainTables } from './plain-tables.js';
import { type ColumnInfo, readTableInfo } from './table-info.js';
import { tokensOf } from './tokens.js';

/** The first match counts. The last four are SQLite's own rules for a column's affinity. */
const SUGGESTIONS: [RegExp, PortableType | undefined][] = [
  [/^(bool|(tinyint|bit)\s*\(\s*1\s*\)|bit$)/i, 'boolean'],
  [/^(timestamptz|datetimeoffset|(timestamp|datetime).*with[ _]time[ _]?zone)/i, 'timestamptz'],
  [/^(timestamp|(small)?datetime)/i, 'timestamp'],
  [/^date(_text)?$/i, 'date'],
  [/^time(_text|\s*\(\d\))?( without time zone)?$/i, 'time'],
  [/^jsonb/i, 'jsonb'],
  [/^json/i, 'json'],
  [/^(uuid|guid|uniqueidentifier)/i, 'uuid'],
  [/^(numeric|decimal)/i, 'numeric'],
  [/^(bytea|(var)?binary)/i, 'blob'],
  // Such as INTEGER_OR_TEXT.
  [/int.*(char|text)|(char|text).*int/i, undefined],
  [/int/i, 'integer'],
  [/char|clob|text/i, 'text'],
  [/blob/i, 'blob'],
  [/real|floa|doub/i, 'real'],
];

export async function listDeclaredTables(connection: Connection, options: CatalogOptions): Promise<DeclaredTable[]> {
  const { objects, copied } = chooseObjects(connection, options);
  const tables: DeclaredTable[] = [];
  for (const { name, sql } of withPlainTables(connection, objects, options).tables) {
    const info = readTableInfo(connection, name);
    const keys = readForeignKeys(connection, name, copied);
    const holdsJson = listJsonColumns(sql);
    const columns = info.columns.map((column): DeclaredColumn => {
      const isAutoKey = info.keyIsRowid && column.keyPosition > 0;
      const key = keys.find(({ columns }) => columns.includes(column.name));
      return {
        name: column.name,
        declared: column.type,
        keyPosition: column.keyPosition,
        suggested: suggestedType(column, holdsJson.has(foldName(column.name))),
        isEnforced: isAutoKey,
        isAutoKey,
        parent: key && { table: key.parent, column: key.parentColumns[key.columns.indexOf(column.name)] ?? '' },
      };
    });
    tables.push({ name, columns, hasNoData: copied(name) === 'without rows' || undefined });
    await letDriverFree();
  }
  return tables;
}

function suggestedType({ type }: ColumnInfo, holdsJson: boolean): PortableType | undefined {
  const suggested = SUGGESTIONS.find(([pattern]) => pattern.test(type))?.[1];
  return holdsJson && suggested === 'text' ? 'jsonb' : suggested;
}

/** Django declares JSON as text with `CHECK (JSON_VALID(column) OR column IS NULL)`. The names are folded. */
function listJsonColumns(sql: string): Set<string> {
  const tokens = /json_valid/i.test(sql) ? tokensOf(sql) : [];
  const isCheckAt = (at: number): boolean =>
    tokens[at]?.word === '(' ? isCheckAt(at - 1) : tokens[at]?.word === 'CHECK';
  return new Set(
    tokens.flatMap(({ word }, at) =>
      word === 'JSON_VALID' && isCheckAt(at - 1) ? foldName(tokens[at + 2]?.name ?? '') : [],
    ),
  );
}
