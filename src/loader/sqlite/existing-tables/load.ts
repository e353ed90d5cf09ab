import { otherFormat } from '../../common/errors.js';
import { quoteName } from '../../common/sql.js';
import type { RowStream, TableMapping } from '../../common/types.js';
import { loadedColumns } from '../../portable/mapping.js';
import { type Cell, decodeCells, rowFormatName, TextBytes } from '../../portable/rows.js';
import type { Connection } from '../connection/connection.js';
import { columnsNamed } from '../portable-reader.js';
import { Inserter } from '../rows/inserter.js';
import { withoutTriggers } from '../schema/create.js';
import { readTableInfo } from '../schema/table-info.js';

/** One transaction, for which the other jobs wait: rows that a crash left behind could not be told from the application's. */
export async function loadTable(
  connection: Connection,
  mapping: TableMapping,
  stream: RowStream,
  replace: boolean,
): Promise<number> {
  const info = readTableInfo(connection, mapping.name);
  const names = loadedColumns(mapping).map(({ target }) => target);
  const format = rowFormatName('UTF-8', names.length);
  if (stream.format !== format) throw otherFormat(stream.format, format);
  const dumped = columnsNamed(info, names);
  const inserter = new Inserter(connection, { ...info, dumped });
  const isRecoded = connection.encoding() !== 'UTF-8';
  let rows = 0;
  connection.script('BEGIN IMMEDIATE');
  try {
    if (replace) deleteRows(connection, mapping.name);
    for await (const { bytes } of stream.batches) {
      const decoded = decodeCells(bytes, 'UTF-8');
      const cells = isRecoded ? decoded.map(asString) : decoded;
      inserter.refuseConversions(cells);
      rows += withoutTriggers(connection, mapping.name, () => inserter.insert(cells));
    }
    connection.script('COMMIT');
  } catch (error) {
    rollBack(connection);
    throw error;
  }
  return rows;
}

/** Within a transaction. The connection enforces no foreign key, so nothing cascades. */
export function deleteRows(connection: Connection, table: string): void {
  withoutTriggers(connection, table, () => connection.run(`DELETE FROM ${quoteName(table)}`));
}

/** Bytes would be taken as they are, for text in the file's own encoding. */
function asString(cell: Cell): Cell {
  return cell instanceof TextBytes ? cell.bytes.toString() : cell;
}

function rollBack(connection: Connection): void {
  try {
    connection.script('ROLLBACK');
  } catch {
    // After some faults, such as a full disk, SQLite has done so itself.
  }
}
