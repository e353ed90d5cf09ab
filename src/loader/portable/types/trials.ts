import { setImmediate } from 'node:timers/promises';
import type { Conversion, RowStream } from '../../common/types.js';
import { showCell } from '../refused-row.js';
import { type Cell, encodingOf, TAG } from '../rows.js';
import { convertCell } from '../values/convert.js';
import { type PlainType, plainTypeOf, ValueReader } from '../values/value-reader.js';

export type StorageClass = 'null' | 'integer' | 'real' | 'text' | 'blob';

/** What came of converting every value of a column. */
export interface Trial {
  classes: StorageClass[];
  isUnchanged: boolean;
  misfits: number;
  /** The first misfits, each with its row. */
  examples: string[];
  /** Of the numbers among the misfits, without its sign. */
  largest?: number | undefined;
}

/** The trials that one reading of a table is to make. */
export interface TrialRequest {
  table: string;
  key: string[];
  trials: { column: string; conversion: Conversion }[];
}

const CLASS_BY_TAG: StorageClass[] = ['null', 'integer', 'integer', 'real', 'text', 'blob'];
const MAX_EXAMPLES = 3;

export const NO_VALUES: Trial = { classes: [], isUnchanged: true, misfits: 0, examples: [] };

/** Returns one result for each of the request's trials. */
export async function runTrials(
  { table, key, trials }: TrialRequest,
  readValues: (table: string, columns: string[]) => Promise<RowStream>,
): Promise<Trial[]> {
  const names = [...new Set([...key, ...trials.map(({ column }) => column)])];
  const stream = await readValues(table, names);
  const running = trials.map(({ column, conversion }) => new RunningTrial(names.indexOf(column), conversion));
  const ordered = running.toSorted((one, other) => one.position - other.position);
  const [reader, keyReader] = [new ValueReader(encodingOf(stream.format)), new ValueReader(encodingOf(stream.format))];
  let rowsBefore = 0;
  const showRow = (rest: Buffer, row: number): string => {
    keyReader.open(rest);
    const values = key.map((name) => {
      keyReader.next();
      return `${name} = ${showCell(keyReader.cell())}`;
    });
    return key.length > 0 ? values.join(', ') : `row ${rowsBefore + row + 1}`;
  };
  for await (const { bytes, rows } of stream.batches) {
    reader.open(bytes);
    tryBatch(reader, rows, names.length, ordered, (start, row) => showRow(bytes.subarray(start), row));
    rowsBefore += rows;
    await setImmediate();
  }
  return running.map((trial) => trial.result());
}

/** `trials` are in the order of their columns. */
function tryBatch(
  reader: ValueReader,
  rows: number,
  width: number,
  trials: RunningTrial[],
  showRow: (start: number, row: number) => string,
): void {
  for (let row = 0; row < rows; row++) {
    const start = reader.end;
    let next = 0;
    for (let position = 0; position < width; position++) {
      reader.next();
      while (next < trials.length && (trials[next] as RunningTrial).position === position) {
        const trial = trials[next++] as RunningTrial;
        if (trial.fits(reader) || trial.examples.length >= MAX_EXAMPLES) continue;
        trial.examples.push(`${showCell(reader.cell())} at ${showRow(start, row)}`);
      }
    }
  }
}

class RunningTrial {
  readonly examples: string[] = [];
  private readonly plainType: PlainType;
  private tags = 0;
  private isUnchanged = true;
  private misfits = 0;
  private largest: number | undefined;

  constructor(
    readonly position: number,
    private readonly conversion: Conversion,
  ) {
    this.plainType = plainTypeOf(conversion);
  }

  fits(reader: ValueReader): boolean {
    this.tags |= 1 << reader.tag;
    if (reader.is(this.plainType) || (reader.tag === TAG.null && !this.conversion.notNull)) return true;
    const cell = reader.cell();
    const converted = convertCell(cell, this.conversion);
    this.isUnchanged &&= Object.is(cell, converted);
    if (converted === undefined) this.noteMisfit(cell);
    return converted !== undefined;
  }

  result(): Trial {
    const { tags, isUnchanged, misfits, examples, largest } = this;
    const classes = [...new Set(CLASS_BY_TAG.filter((_, tag) => tags & (1 << tag)))];
    return { classes, isUnchanged, misfits, examples, largest };
  }

  private noteMisfit(cell: Cell): void {
    this.misfits++;
    const size = typeof cell === 'object' || cell === '' ? Number.NaN : Math.abs(Number(cell));
    if (Number.isFinite(size)) this.largest = Math.max(this.largest ?? 0, size);
  }
}
