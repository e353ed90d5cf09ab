import { refusedRow } from '../../common/errors.js';
import { quoteName } from '../../common/sql.js';
import type { RowStream, TableMapping } from '../../common/types.js';
import { SqlError } from '../connection/errors.js';
import type { Session } from '../connection/session.js';
import { findMapped } from '../portable-reader.js';
import { copyIn } from '../rows/copy-in.js';
import { fromPortableRows } from '../rows/from-portable.js';
import { describeRefused } from '../rows/refused-row.js';
import { printName } from '../schema/names.js';
import { truncate } from './empty.js';
import { isPartitioned, markUnchecked, readKeys, type StoredKey, withoutKeys } from './foreign-keys.js';
import { lockTables, requireTable } from './stored-tables.js';
import { FIRED_BY, readTriggers, withoutTriggers } from './triggers.js';

/** One transaction, in which the table's foreign keys are out of the way, so that its parents may come later. */
export async function loadTable(
  session: Session,
  mapping: TableMapping,
  dump: RowStream,
  replace: boolean,
): Promise<number> {
  const relation = await findMapped(session, mapping);
  const table = await requireTable(session, mapping);
  const { layout, stream } = fromPortableRows(relation, dump, true);
  if (!replace && (await isEmpty(dump))) return 0;
  const isOutgoing = ({ child }: StoredKey): boolean => table.tree.includes(child);
  // A superuser's transaction checks no key, and so need not lock the parents against the other jobs.
  const mayStay = (key: StoredKey): boolean => session.isSuperuser && isOutgoing(key) && !isPartitioned(key);
  const readKeysInTheWay = async (): Promise<StoredKey[]> =>
    (await readKeys(session, table.tree)).filter((key) => (isOutgoing(key) ? key.isAlterable : replace));
  const copy = async (): Promise<number> => {
    if (replace) await truncate(session, [table]);
    // Defaults and checks may call functions that rely on the search path that the application has.
    await session.all(
      "SELECT set_config(name, concat_ws(', ', nullif(reset_val, ''), $1::text), true) FROM pg_settings WHERE name = 'search_path'",
      [quoteName(table.schema)],
    );
    return copyIn(session, `COPY ${layout.target} FROM STDIN (FORMAT text)`, stream.batches);
  };
  let rows = 0;
  try {
    await session.changeSchema(async () => {
      const dropped = (await readKeysInTheWay()).filter((key) => !mayStay(key));
      await lockTables(session, [table.oid, ...dropped.flatMap(({ child, parent }) => [child, parent])]);
      // Another job may have replaced some of them before it let go of its locks.
      const keys = await readKeysInTheWay();
      const triggers = await readTriggers(session, table.tree, FIRED_BY.insert);
      for (const key of keys.filter(mayStay)) await markUnchecked(session, key.childSql, key);
      rows = await withoutKeys(
        session,
        keys.filter((key) => !mayStay(key)),
        () => withoutTriggers(session, triggers, copy),
      );
    });
  } catch (error) {
    if (!(error instanceof SqlError) || !/^2[23]/.test(error.code)) throw error;
    throw refusedRow(printName(relation), await describeRefused(error, layout, stream.batches), error.reason);
  }
  return rows;
}

async function isEmpty({ batches }: RowStream): Promise<boolean> {
  for await (const { rows } of batches) if (rows > 0) return false;
  return true;
}
