import { UsageError } from '../../../system/errors.js';
import { closing } from '../../common/closing.js';
import type { ExistingTable, Obstacles, TableName } from '../../portable/existing-tables/types.js';
import type { Connection } from '../connection/connection.js';
import { connectReadOnly, type DatabaseFile, examineTarget } from '../connection/file.js';
import { findReferrers, hasRows } from './references.js';
import { readExistingTables } from './tables.js';

const LOCK_WAIT_MS = 3000;

export function readTablesOfTarget(path: string): Promise<ExistingTable[]> {
  return reading(requireTarget(path), readExistingTables);
}

export function findObstacles(path: string, tables: TableName[], truncate: boolean): Promise<Obstacles> {
  return reading(requireTarget(path), async (connection) => ({
    withRows: tables.filter(({ name }) => hasRows(connection, name)),
    referrers: truncate ? findReferrers(connection, tables) : [],
    problems: [],
  }));
}

function requireTarget(path: string): DatabaseFile {
  const file = examineTarget(path);
  if (file && !file.isEmpty) return file;
  throw new UsageError(
    `${path} ${file ? 'is empty' : 'does not exist'}, and --data-only creates no tables.`,
    "create them, as by the application's migrations, or leave out --data-only.",
  );
}

function reading<T>(file: DatabaseFile, read: (connection: Connection) => Promise<T>): Promise<T> {
  return closing(connectReadOnly(file, LOCK_WAIT_MS), read);
}
