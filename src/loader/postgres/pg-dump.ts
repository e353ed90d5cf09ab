import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { errorCode, messageOf, UserError } from '../../system/errors.js';
import { type Address, environmentOf, labelOf } from './address.js';
import { type ArchiveEntry, parseArchive } from './archive.js';
import { TEXT_SETTINGS } from './session.js';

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
  const options = { env: { ...env, LC_ALL: 'C' }, encoding: 'buffer', maxBuffer: Number.POSITIVE_INFINITY } as const;
  const { stdout } = await promisify(execFile)(program, ARGUMENTS, options).catch((error: unknown) => {
    throw explain(error, program, labelOf(address));
  });
  return parseArchive(stdout).filter(({ type }) => !SETTINGS_OF_A_SCRIPT.includes(type));
}

function explain(error: unknown, program: string, label: string): UserError {
  if (errorCode(error) === 'ENOENT') {
    return new UserError(`${program} was not found, and the definitions of ${label} are read with it.`, INSTALL);
  }
  const said = messageOf(error)
    .replace(/^Command failed: .*\n/, '')
    .trim();
  if (/version mismatch/.test(said)) return new UserError(`${program} is older than ${label}: ${said}`, INSTALL);
  return new UserError(`${program} cannot read the definitions of ${label}: ${said}`, 'mend that, then run again');
}
