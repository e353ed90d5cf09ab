import { UsageError } from '../../system/errors.js';
import type { CatalogOptions, Database, Source } from '../common/types.js';
import type { Arguments } from '../program/arguments.js';
import { type DbType, parseDatabaseUrl, URL_VARIABLE } from '../url.js';

/**
 * The database that the environment names. Its driver is loaded only now: creating a task file needs none.
 * `peer` is the kind of database on the other side of the copy; by default the same.
 */
export async function locateDatabase(peer?: DbType): Promise<Database> {
  const text = process.env[URL_VARIABLE];
  if (!text) throw new UsageError(`${URL_VARIABLE} is not set.`, 'set it in the profile, for example to sqlite:erp.db');
  const url = parseDatabaseUrl(text);
  if (url.kind === 'sqlite') return (await import('../sqlite/database.js')).sqliteDatabase(url.path, peer ?? 'SQLITE');
  // Later releases of Node have this. Without it, the driver loads all of `fetch` just to learn where it runs.
  if (!('navigator' in globalThis)) Object.assign(globalThis, { navigator: { userAgent: 'Node.js' } });
  return (await import('../postgres/database.js')).postgresDatabase(url.parameters, peer ?? 'PG');
}

export async function withSource<T>(database: Database, use: (source: Source) => Promise<T>): Promise<T> {
  const source = await database.openSource();
  try {
    return await use(source);
  } finally {
    await source.close();
  }
}

export function peerIn(args: Arguments, option: string): DbType | undefined {
  const peer = args.optional(option)?.toUpperCase();
  if (peer === undefined || peer === 'SQLITE' || peer === 'PG') return peer;
  throw args.wrongCall(`${option} takes SQLITE or PG, not "${peer}".`);
}

export function catalogOptionsIn(args: Arguments): CatalogOptions {
  const keeps = (what: string): boolean => !args.has(`-no-${what}`) && !args.has(`--no-${what}`);
  return { owners: keeps('owner'), grants: keeps('acl'), tablespaces: keeps('tablespaces') };
}
