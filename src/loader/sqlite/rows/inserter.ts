import { messageOf } from '../../../system/errors.js';
import { quoteName, showName } from '../../common/sql.js';
import { refusedCells, showCell } from '../../portable/refused-row.js';
import { type Cell, TextBytes, type Value } from '../../portable/rows.js';
import type { Encoding } from '../../portable/text.js';
import { type Connection, isBoundExactly, isRejectedRow } from '../connection/connection.js';
import type { ColumnInfo, TableInfo } from '../schema/table-info.js';

const MAX_PARAMETERS = 32_766;
const MAX_ROWS_PER_STATEMENT = 64;
/**
 * For a column with values that the driver would change. Concatenation makes text of a blob's bytes as they are, where
 * CAST would take a bound blob for UTF-8 and convert it. A product makes a real.
 */
const DETOUR = { sql: "coalesce(?, ? || x'', ? * ?)", parameters: 4 };
const NUMBER_AS_TEXT = /^[ \t-\r]*[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?[ \t-\r]*$/i;

/** Inserts rows that are given as their cells, one after another. */
export class Inserter {
  private readonly width: number;
  private readonly rowsPerStatement: number;
  private readonly encoding: Encoding;
  /** For each column, whether it has had a value that needs the detour. */
  private readonly takesDetour: boolean[];
  /** By their number of rows. */
  private readonly statements = new Map<number, (parameters: Value[]) => number>();

  constructor(
    private readonly connection: Connection,
    private readonly info: TableInfo,
  ) {
    this.width = info.dumped.length;
    this.rowsPerStatement = Math.min(
      MAX_ROWS_PER_STATEMENT,
      Math.floor(MAX_PARAMETERS / (DETOUR.parameters * this.width)),
    );
    this.encoding = connection.encoding();
    this.takesDetour = info.dumped.map(() => false);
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
    this.findDetours(cells);
    const step = this.rowsPerStatement * this.width;
    let rows = 0;
    for (let start = 0; start < cells.length; start += step) {
      const group = cells.slice(start, start + step);
      rows += group.length === step ? this.insertTogether(group) : this.insertSingly(group);
    }
    return rows;
  }

  private findDetours(cells: Cell[]): void {
    for (const [position, column] of this.info.dumped.entries()) {
      for (let at = position; at < cells.length && !this.takesDetour[position]; at += this.width) {
        if (arrivesExactly(cells[at] ?? null, column)) continue;
        this.takesDetour[position] = true;
        this.statements.clear();
      }
    }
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
    const statement = this.statement(cells.length / this.width);
    if (!this.takesDetour.includes(true)) return statement(cells as Value[]);
    const parameters: Value[] = [];
    for (const [at, cell] of cells.entries()) {
      if (this.takesDetour[at % this.width]) parameters.push(...detourOf(cell, this.encoding));
      else parameters.push(cell as Value);
    }
    return statement(parameters);
  }

  private statement(rows: number): (parameters: Value[]) => number {
    let statement = this.statements.get(rows);
    if (!statement) {
      const { name, dumped } = this.info;
      const values = Array(rows).fill(`(${this.takesDetour.map((isTaken) => (isTaken ? DETOUR.sql : '?'))})`);
      const columns = dumped.map((column) => quoteName(column.name));
      // OR ABORT overrules a table's own ON CONFLICT clause, which could drop or replace rows.
      statement = this.connection.prepare(`INSERT OR ABORT INTO ${quoteName(name)} (${columns}) VALUES ${values}`);
      this.statements.set(rows, statement);
    }
    return statement;
  }
}

function arrivesExactly(cell: Cell, { affinity }: ColumnInfo): boolean {
  if (cell instanceof TextBytes) return false;
  // A REAL column makes a real of the integer again.
  return isBoundExactly(cell) || (affinity === 'real' && Number.isInteger(cell) && !Object.is(cell, -0));
}

function detourOf(cell: Cell, encoding: Encoding): Value[] {
  if (cell instanceof TextBytes) return [null, cell.bytes, null, null];
  if (isBoundExactly(cell)) return [cell, null, null, null];
  if (typeof cell !== 'number') {
    const bytes = Buffer.from(cell as string, encoding === 'UTF-8' ? 'utf8' : 'utf16le');
    return [null, encoding === 'UTF-16be' ? bytes.swap16() : bytes, null, null];
  }
  if (Object.is(cell, -0)) return [null, null, 0n, -0.5];
  // What lies just above a whole number has a negative that lies far above one.
  return Number.isInteger(cell) ? [null, null, BigInt(2 * cell), 0.5] : [null, null, -cell, -1n];
}

function isConverted(cell: Cell, { affinity }: ColumnInfo): boolean {
  if (affinity === 'none') return false;
  if (affinity === 'text') return typeof cell === 'bigint' || typeof cell === 'number';
  if (typeof cell === 'string') return NUMBER_AS_TEXT.test(cell);
  return affinity === 'numeric' && typeof cell === 'number' && Number.isInteger(cell) && Math.abs(cell) < 2 ** 63;
}
