import { UsageError } from '../../system/errors.js';
import { parseDatabaseUrl, URL_VARIABLE } from '../url.js';
import type { Database, Source } from './types.js';

/** The database that the environment names. Its driver is loaded only now: creating a task file needs none. */
export async function locateDatabase(): Promise<Database> {
  const text = process.env[URL_VARIABLE];
  if (!text) throw new UsageError(`${URL_VARIABLE} is not set.`, 'set it in the profile, for example to sqlite:erp.db');
  const url = parseDatabaseUrl(text);
  if (url.kind !== 'sqlite') throw new UsageError('The tools cannot open a PostgreSQL database.');
  const { sqliteDatabase } = await import('../sqlite/database.js');
  return sqliteDatabase(url.path);
}

export async function withSource<T>(database: Database, use: (source: Source) => Promise<T>): Promise<T> {
  const source = await database.openSource();
  try {
    return await use(source);
  } finally {
    await source.close();
  }
}
