import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { errorCode, messageOf, UserError } from '../../../system/errors.js';
import { type Address, environmentOf, labelOf } from '../connection/address.js';
import { adviceForPooler, CONNECT_DIRECTLY } from '../connection/errors.js';
import { TEXT_SETTINGS } from '../connection/session.js';
import { type ArchiveEntry, parseArchive } from './archive.js';

const ARGUMENTS = [
  '--format=custom',
  '--compress=0',
  '--section=pre-data',
  '--section=post-data',
  '--encoding=UTF8',
  '--no-blobs',
  '--no-subscriptions',
  '--no-password',
];
const SETTINGS_OF_A_SCRIPT = ['ENCODING', 'STDSTRINGS', 'SEARCHPATH', 'DATABASE'];
const INSTALL = "install PostgreSQL's client programs in the server's release or a later one, or set DISTMON_PG_DUMP";

/** The database's objects as PostgreSQL itself defines them, in an order in which they can be created. */
export async function dumpSchema(address: Address): Promise<ArchiveEntry[]> {
  const program = process.env.DISTMON_PG_DUMP || 'pg_dump';
  const settings = Object.entries(TEXT_SETTINGS).map(([name, value]) => `-c ${name}=${value}`);
  const env = environmentOf({ ...address, options: [address.options ?? '', ...settings].join(' ') });
  // A pooler that ignores the options still passes on the time zone, which libpq sends apart from them.
  const own = { LC_ALL: 'C', PGTZ: TEXT_SETTINGS.TimeZone };
  const options = { env: { ...env, ...own }, encoding: 'buffer', maxBuffer: Number.POSITIVE_INFINITY } as const;
  const { stdout } = await promisify(execFile)(program, ARGUMENTS, options).catch((error: unknown) => {
    throw explain(error, program, labelOf(address));
  });
  const entries = parseArchive(stdout);
  refuseEscapedStrings(entries, labelOf(address));
  return entries.filter(({ type }) => !SETTINGS_OF_A_SCRIPT.includes(type));
}

/** The target would read each backslash in such definitions as two. */
function refuseEscapedStrings(entries: ArchiveEntry[], label: string): void {
  if (!entries.some(({ type, sql }) => type === 'STDSTRINGS' && sql.includes("'off'"))) return;
  throw new UserError(
    `${label} has standard_conforming_strings off, and a connection pooler ignores the option that turns it on for pg_dump.`,
    `${CONNECT_DIRECTLY}, or turn the setting on for this user`,
  );
}

function explain(error: unknown, program: string, label: string): UserError {
  if (errorCode(error) === 'ENOENT') {
    return new UserError(`${program} was not found, and the definitions of ${label} are read with it.`, INSTALL);
  }
  const said = messageOf(error)
    .replace(/^Command failed: .*\n/, '')
    .trim();
  if (/version mismatch/.test(said)) return new UserError(`${program} is older than ${label}: ${said}`, INSTALL);
  const next = adviceForPooler(said) ?? 'mend that, then run again';
  return new UserError(`${program} cannot read the definitions of ${label}: ${said}`, next);
}
