import { UsageError } from '../system/errors.js';
import type { DatabaseKind, DatabaseUrl } from './interface.js';
import { DATABASE_KINDS } from './registry.js';

export const URL_VARIABLE = 'DISTMON_DB_URL';
export const BUILTIN_TYPES: readonly string[] = DATABASE_KINDS.map(({ type }) => type);
/** By `dbType`. */
export const BUILTIN_PRODUCTS: Readonly<Record<string, string>> = Object.fromEntries(
  DATABASE_KINDS.map(({ type, product }) => [type, product]),
);
/** The environment variables that may hold a database's password. */
export const SECRET_VARIABLES: string[] = [URL_VARIABLE, ...DATABASE_KINDS.flatMap((kind) => kind.secretVariables)];
export const PATH_VARIABLES: string[] = DATABASE_KINDS.flatMap((kind) => kind.pathVariables ?? []);

const ADVICE = `write it as ${DATABASE_KINDS.map(({ urlForm }) => urlForm).join(', or as ')}`;

/** Errors quote no more than the scheme, since the rest may hold a password. */
export function parseDatabaseUrl(text: string): DatabaseUrl & { kind: DatabaseKind } {
  const schemeless = DATABASE_KINDS.find((kind) => kind.isWithoutScheme?.(text));
  if (schemeless) return { ...schemeless.parseUrl(text, ADVICE), kind: schemeless };
  const [, scheme, slashes] = /^([a-z][a-z0-9+.-]*):(\/\/)?/i.exec(text) ?? [];
  if (scheme === undefined) throw new UsageError('The database URL does not begin with a kind of database.', ADVICE);
  const kind = DATABASE_KINDS.find(({ schemes }) => schemes.includes(scheme.toLowerCase()));
  if (kind) return { ...kind.parseUrl(text, ADVICE), kind };
  const unknown = slashes ? `"${scheme}:" databases` : 'this kind of database URL';
  throw new UsageError(`The built-in tools do not support ${unknown}.`, ADVICE);
}

export function dbTypeOf(url: string): string {
  return parseDatabaseUrl(url).kind.type;
}

export function absoluteUrl(url: string, directory: string): string {
  return parseDatabaseUrl(url).absolute(directory);
}

/** Of the database that an environment names. A URL that cannot be used has none, and is for the tools to report. */
export function databaseLabel(env: NodeJS.ProcessEnv): string | undefined {
  return ifUsable(env, (url) => parseDatabaseUrl(url).label(env));
}

/** The passwords with which the tools would connect in an environment. */
export function databasePasswords(env: NodeJS.ProcessEnv): string[] {
  return ifUsable(env, (url) => parseDatabaseUrl(url).kind.passwordsOf?.(url, env)) ?? [];
}

/** A URL for each server, if the environment leaves the tools a choice between several. */
export function alternativeUrls(env: NodeJS.ProcessEnv): string[] {
  const urls = ifUsable(env, (url) => parseDatabaseUrl(url).kind.urlsByServer?.(url, env)) ?? [];
  return urls.length > 1 ? urls : [];
}

function ifUsable<T>(env: NodeJS.ProcessEnv, read: (url: string) => T): T | undefined {
  try {
    return read(env[URL_VARIABLE] ?? '');
  } catch {
    return undefined;
  }
}
