import { messageOf } from '../../../system/errors.js';
import { quoteName, showName } from '../../common/sql.js';
import { refusedCells, showCell } from '../../portable/refused-row.js';
import { type Cell, TextBytes, type Value } from '../../portable/rows.js';
import { type Connection, isRejectedRow } from '../connection/connection.js';
import type { ColumnInfo, TableInfo } from '../schema/table-info.js';

const MAX_PARAMETERS = 32_766;
const MAX_ROWS_PER_STATEMENT = 64;
const NUMBER_AS_TEXT = /^[ \t-\r]*[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?[ \t-\r]*$/i;

/** Inserts rows that are given as their cells, one after another. */
export class Inserter {
  private readonly width: number;
  private readonly rowsPerStatement: number;
  private readonly statements = new Map<string, (parameters: Value[]) => number>();

  constructor(
    private readonly connection: Connection,
    private readonly info: TableInfo,
  ) {
    this.width = info.dumped.length;
    this.rowsPerStatement = Math.min(MAX_ROWS_PER_STATEMENT, Math.floor(MAX_PARAMETERS / (2 * this.width)));
  }

  /** A value may contradict its column's type if the schema was edited by hand. An insert would convert it. */
  refuseConversions(cells: Cell[]): void {
    for (const [position, column] of this.info.dumped.entries()) {
      for (let start = 0; start < cells.length; start += this.width) {
        const cell = cells[start + position] ?? null;
        if (!isConverted(cell, column)) continue;
        const reason = `column ${showName(column.name)} of type ${column.type} would convert ${showCell(cell)}`;
        throw refusedCells(this.info.name, this.info.dumped, cells.slice(start, start + this.width), reason);
      }
    }
  }

  /** Returns how many rows SQLite took. */
  insert(cells: Cell[]): number {
    const step = this.rowsPerStatement * this.width;
    let rows = 0;
    for (let start = 0; start < cells.length; start += step) {
      const group = cells.slice(start, start + step);
      rows += group.length === step ? this.insertTogether(group) : this.insertSingly(group);
    }
    return rows;
  }

  private insertTogether(cells: Cell[]): number {
    try {
      return this.execute(cells);
    } catch (error) {
      if (!isRejectedRow(error)) throw error;
      // The statement was undone as a whole; one row at a time finds the culprit.
      return this.insertSingly(cells);
    }
  }

  private insertSingly(cells: Cell[]): number {
    let rows = 0;
    for (let start = 0; start < cells.length; start += this.width) {
      const row = cells.slice(start, start + this.width);
      try {
        rows += this.execute(row);
      } catch (error) {
        throw isRejectedRow(error) ? refusedCells(this.info.name, this.info.dumped, row, messageOf(error)) : error;
      }
    }
    return rows;
  }

  private execute(cells: Cell[]): number {
    const rows = cells.length / this.width;
    if (!cells.some((cell) => cell instanceof TextBytes)) return this.statement(rows, '?')(cells as Value[]);
    // Concatenation makes text of a blob's bytes as they are. CAST would take a bound blob for UTF-8 and convert it.
    const pairs = cells.flatMap((cell) => (cell instanceof TextBytes ? [null, cell.bytes] : [cell, null]));
    return this.statement(rows, "ifnull(?, ? || x'')")(pairs);
  }

  private statement(rows: number, placeholder: string): (parameters: Value[]) => number {
    const key = `${rows} ${placeholder}`;
    let statement = this.statements.get(key);
    if (!statement) {
      const { name, dumped } = this.info;
      const values = Array(rows).fill(`(${dumped.map(() => placeholder)})`);
      const columns = dumped.map((column) => quoteName(column.name));
      // OR ABORT overrules a table's own ON CONFLICT clause, which could drop or replace rows.
      statement = this.connection.prepare(`INSERT OR ABORT INTO ${quoteName(name)} (${columns}) VALUES ${values}`);
      this.statements.set(key, statement);
    }
    return statement;
  }
}

function isConverted(cell: Cell, { affinity }: ColumnInfo): boolean {
  if (affinity === 'none') return false;
  if (affinity === 'text') return typeof cell === 'bigint' || typeof cell === 'number';
  if (typeof cell === 'string') return NUMBER_AS_TEXT.test(cell);
  return affinity === 'numeric' && typeof cell === 'number' && Number.isInteger(cell) && Math.abs(cell) < 2 ** 63;
}
