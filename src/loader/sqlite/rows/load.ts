import { otherFormat } from '../../common/errors.js';
import type { DefinedObject, RowStream } from '../../common/types.js';
import { type Cell, decodeCells, rowFormatName } from '../../portable/rows.js';
import type { Connection } from '../connection/connection.js';
import { withoutTriggers } from '../schema/create.js';
import { readTableInfo } from '../schema/table-info.js';
import { writeCounter } from './counters.js';
import { Inserter } from './inserter.js';

/** These bound both the memory of a load and how long it keeps the other import processes waiting. */
const TRANSACTION_BYTES = 8 * 1024 ** 2;
const TRANSACTION_CELLS = 150_000;

/** Rows are read and decoded outside the write lock, while another process has its turn. */
export async function loadRows(connection: Connection, defined: DefinedObject, stream: RowStream): Promise<number> {
  const table = defined.name;
  const stored = readTableInfo(connection, table);
  // Rows of another dialect have no rowid.
  const info = defined.definition.origin ? { ...stored, dumped: stored.columns } : stored;
  const encoding = connection.encoding();
  const format = rowFormatName(encoding, info.dumped.length);
  if (stream.format !== format) throw otherFormat(stream.format, format);
  const inserter = new Inserter(connection, info);
  let pending: Cell[][] = [];
  let [loaded, pendingBytes, pendingCells] = [0, 0, 0];
  const commit = (): void => {
    connection.write(() => {
      withoutTriggers(connection, table, () => {
        for (const cells of pending) loaded += inserter.insert(cells);
      });
      writeCounter(connection, table, stream.counter);
    });
    [pending, pendingBytes, pendingCells] = [[], 0, 0];
  };
  for await (const { bytes } of stream.batches) {
    // The cells point into the bytes, and outlive the batch.
    const cells = decodeCells(Buffer.from(bytes), encoding);
    inserter.refuseConversions(cells);
    pending.push(cells);
    pendingBytes += bytes.length;
    pendingCells += cells.length;
    if (pendingBytes >= TRANSACTION_BYTES || pendingCells >= TRANSACTION_CELLS) commit();
  }
  commit();
  return loaded;
}
