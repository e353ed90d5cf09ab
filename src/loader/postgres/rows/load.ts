import { UserError } from '../../../system/errors.js';
import { refusedRow } from '../../common/errors.js';
import type { RowStream } from '../../common/types.js';
import { SqlError } from '../connection/errors.js';
import type { Session } from '../connection/session.js';
import { withoutTriggers } from '../schema/constraints-and-triggers.js';
import type { WithSearchPath } from '../schema/definition.js';
import { deletionOf } from '../schema/extension-rows.js';
import { searchPathSql } from '../schema/like-source.js';
import { printName } from '../schema/names.js';
import { canBeTruncated, hasAnyRow, ownRows, type Relation } from '../schema/relations.js';
import { withoutForcedRowSecurity } from '../schema/row-security.js';
import { copyIn } from './copy-in.js';
import { describeRefused } from './refused-row.js';
import type { RowLayout } from './row-format.js';

interface Load extends WithSearchPath {
  relation: Relation;
  layout: RowLayout;
  /** Whether these are all rows of the table, and not one part. */
  isWhole: boolean;
  stream: Pick<RowStream, 'batches' | 'rows'>;
}

/** Below this, making new storage for FREEZE takes longer than the load. */
const FEWEST_FROZEN_ROWS = 1000;

/** One transaction: the rows are all there or not at all. */
export async function loadTable(session: Session, load: Load): Promise<number> {
  const { relation, layout, isWhole, stream } = load;
  // Checks and generated columns may call functions that rely on the search path.
  const copy = (freeze: boolean): Promise<number> => {
    const path = `SET LOCAL search_path = ${searchPathSql(load, relation.schema)}`;
    const sql = `${path}; COPY ${layout.target} FROM STDIN (FORMAT ${layout.format}, FREEZE ${freeze})`;
    return copyIn(session, sql, stream.batches);
  };
  const isWorthFreezing = isWhole && (stream.rows ?? Number.POSITIVE_INFINITY) >= FEWEST_FROZEN_ROWS;
  const intoOwnTable = (): Promise<number> =>
    withoutTriggers(session, relation, async () =>
      copy(isWorthFreezing && relation.kind === 'r' && (await truncateForFreeze(session, relation))),
    );
  // The extension has made its keys and triggers already, and others may be reading the rows that SAPSCHEMA gave it.
  const intoExtension = async (): Promise<number> => {
    await session.run(
      session.isSuperuser ? 'SET LOCAL session_replication_role = replica' : 'SET CONSTRAINTS ALL DEFERRED',
    );
    await session.run(deletionOf(relation));
    return copy(false);
  };
  const work = relation.extension ? intoExtension : intoOwnTable;
  try {
    return await session.transaction(() =>
      relation.hidesRows ? withoutForcedRowSecurity(session, relation.oid, work) : work(),
    );
  } catch (error) {
    if (!(error instanceof SqlError) || !/^2[23]/.test(error.code)) throw error;
    throw refusedRow(printName(relation), await describeRefused(error, layout, stream.batches), error.reason);
  }
}

/**
 * FREEZE needs storage that this transaction has made. It spares the table a later rewrite of every page, and with
 * `wal_level = minimal` it spares the log too. A table that a foreign key points to cannot be truncated.
 */
async function truncateForFreeze(session: Session, relation: Relation): Promise<boolean> {
  if (await session.value('SELECT EXISTS (SELECT FROM pg_constraint WHERE confrelid = $1)', [relation.oid]))
    return false;
  if (!(await canBeTruncated(session, relation))) return false;
  await session.run(`LOCK ${ownRows(relation)}`);
  if (await hasAnyRow(session, ownRows(relation))) {
    throw new UserError('Another program has written rows into the table.', 'keep other programs off the target');
  }
  await session.run(`TRUNCATE ${ownRows(relation)}`);
  return true;
}
