import { UsageError } from '../../system/errors.js';
import { closing } from '../common/closing.js';
import type { CatalogOptions, DefinedObject } from '../common/types.js';
import type { Database, DatabaseKind, RowReader, Source } from '../interface.js';
import type { Arguments } from '../program/arguments.js';
import { DATABASE_KINDS } from '../registry.js';
import { BUILTIN_TYPES, dbTypeOf, parseDatabaseUrl, URL_VARIABLE } from '../url.js';

/** The database that the environment names. Its driver is loaded only now: creating a task file needs none. */
export function openDatabase(): Promise<Database> {
  return parseDatabaseUrl(requireUrl()).open();
}

export function requireUrl(): string {
  const url = process.env[URL_VARIABLE];
  if (url) return url;
  throw new UsageError(`${URL_VARIABLE} is not set.`, 'set it in the profile, for example to sqlite:erp.db');
}

export async function withSource<T>(database: Database, use: (source: Source) => Promise<T>): Promise<T> {
  return closing(await database.openSource(), use);
}

/** An export is not told its target's kind, but a table's definition says so if that is another. */
export async function readerFor(source: Source, { definition }: DefinedObject): Promise<RowReader> {
  return definition.origin ? source.portableReader() : source;
}

/** The kind of database on the other side of the copy, if the rows travel as portable ones. */
export function peerIn(args: Arguments, option: string): DatabaseKind | undefined {
  const type = args.optional(option)?.toUpperCase();
  if (type === undefined) return undefined;
  const peer = DATABASE_KINDS.find((kind) => kind.type === type);
  if (!peer) throw args.wrongCall(`${option} takes ${BUILTIN_TYPES.join(' or ')}, not "${type}".`);
  return type === dbTypeOf(requireUrl()) && !args.has('--data-only') ? undefined : peer;
}

export function catalogOptionsIn(args: Arguments): CatalogOptions {
  const keeps = (what: string): boolean => !args.has(`-no-${what}`) && !args.has(`--no-${what}`);
  return {
    owners: keeps('owner'),
    grants: keeps('acl'),
    tablespaces: keeps('tablespaces'),
    comments: keeps('comments'),
    include: args.all('--include'),
    exclude: args.all('--exclude'),
    excludeData: args.all('--exclude-data'),
    casts: args.all('--cast'),
    lowercase: args.has('--lowercase'),
    schema: args.all('--schema').at(-1),
    dataOnly: args.has('--data-only'),
    truncate: args.has('--truncate'),
    isEarlier: args.has('--as-0.1.0'),
  };
}

export const CHOICES_USAGE = [
  '  CHOICES: [-no-owner] [-no-acl] [-no-tablespaces] [-no-comments] [--include=P] [--exclude=P] [--exclude-data=P]',
  '           [--cast=TABLE.COLUMN=TYPE] [--lowercase] [--schema=S] [--data-only] [--truncate]',
].join('\n');
