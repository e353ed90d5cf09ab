import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { REPLICATION_NAME } from '../../../formats/live.js';
import { errorCode, messageOf, UserError } from '../../../system/errors.js';
import { pause } from '../../../system/wait.js';
import { environmentOf } from '../connection/address.js';
import { adviceForPooler, CONNECT_DIRECTLY } from '../connection/errors.js';
import { type Session, TEXT_SETTINGS } from '../connection/session.js';
import { type ArchiveEntry, parseArchive } from './archive.js';
import { qualify } from './names.js';
import { choosePgDump, installAdvice, UnfitPgDumpError } from './pg-dump-program.js';
import { listUnreadable } from './relations.js';

const ARGUMENTS = [
  '--format=custom',
  '--compress=0',
  '--section=pre-data',
  '--section=post-data',
  '--no-blobs',
  '--no-subscriptions',
  '--no-password',
];
const LOCK_WAIT_MS = 300;
const IS_ANY_TABLE_LOCKED = `SELECT EXISTS (SELECT FROM pg_locks JOIN pg_class c ON c.oid = relation
  WHERE mode = 'AccessExclusiveLock' AND relpersistence <> 't' AND database = (SELECT oid FROM pg_database WHERE datname = current_database()))`;
const SETTINGS_OF_A_SCRIPT = ['ENCODING', 'STDSTRINGS', 'SEARCHPATH', 'DATABASE'];

/**
 * The database's objects as PostgreSQL itself defines them, in an order in which they can be created. Tables that the
 * user may not read are passed over, since pg_dump would fail to lock them. With `isEarlier`, the text is that from
 * which release 0.1.0 made its fingerprints.
 */
export async function dumpSchema(session: Session, isEarlier = false): Promise<ArchiveEntry[]> {
  const { address, label } = session;
  const [closed, program] = await Promise.all([
    listUnreadable(session),
    isEarlier ? process.env.DISTMON_PG_DUMP || 'pg_dump' : choosePgDump(session),
  ]);
  const unreadable = closed.filter(({ kind }) => kind !== 'S');
  const args = [
    ...ARGUMENTS,
    `--encoding=${session.clientEncoding}`,
    ...(session.snapshot ? [`--snapshot=${session.snapshot.exported}`] : []),
    // A later release may have made a keyword of any name.
    ...(isEarlier ? [] : ['--quote-all-identifiers']),
    ...unreadable.map((table) => `--exclude-table=${qualify(table)}`),
  ];
  const settings = Object.entries(TEXT_SETTINGS).map(([name, value]) => `-c ${name}=${value}`);
  const env = environmentOf({ ...address, options: [address.options ?? '', ...settings].join(' ') });
  // A pooler that ignores the options still passes on the time zone, which libpq sends apart from them.
  const own = { LC_ALL: 'C', PGTZ: TEXT_SETTINGS.TimeZone };
  const options = { env: { ...env, ...own }, encoding: 'buffer', maxBuffer: Number.POSITIVE_INFINITY } as const;
  const run = (more: string[]): Promise<{ stdout: Buffer }> =>
    promisify(execFile)(program, [...args, ...more], options);
  const { stdout } = await givingWay(session, run).catch((error: unknown) => {
    throw explain(error, program, session);
  });
  const entries = parseArchive(stdout);
  refuseEscapedStrings(entries, label);
  const isOfACopy = ({ type, tag }: ArchiveEntry): boolean =>
    type.startsWith('PUBLICATION') && REPLICATION_NAME.test(tag);
  return entries.filter((entry) => !SETTINGS_OF_A_SCRIPT.includes(entry.type) && !isOfACopy(entry));
}

/**
 * pg_dump keeps the locks that it has while it waits for another. That could deadlock with an application that alters or
 * truncates several tables, and end its transaction. So pg_dump gives up before the server looks for a deadlock, and
 * begins again. If no such lock explains its failure, it gets all the time it needs.
 */
async function givingWay<T>(session: Session, run: (args: string[]) => Promise<T>): Promise<T> {
  for (let unexplained = 0; unexplained < 3; await pause(LOCK_WAIT_MS)) {
    try {
      return await run([`--lock-wait-timeout=${LOCK_WAIT_MS}`]);
    } catch (error) {
      if (!messageOf(error).includes('LOCK TABLE')) throw error;
      if (!(await session.value(IS_ANY_TABLE_LOCKED))) unexplained++;
    }
  }
  return run([]);
}

/** The target would read each backslash in such definitions as two. */
function refuseEscapedStrings(entries: ArchiveEntry[], label: string): void {
  if (!entries.some(({ type, sql }) => type === 'STDSTRINGS' && sql.includes("'off'"))) return;
  throw new UserError(
    `${label} has standard_conforming_strings off, and a connection pooler ignores the option that turns it on for pg_dump.`,
    `${CONNECT_DIRECTLY}, or turn the setting on for this user`,
  );
}

function explain(error: unknown, program: string, { label, release }: Session): UserError {
  const install = installAdvice(release);
  if (errorCode(error) === 'ENOENT') {
    return new UnfitPgDumpError(`${program} was not found, and the definitions of ${label} are read with it.`, install);
  }
  const said = messageOf(error)
    .replace(/^Command failed: .*\n/, '')
    .trim();
  if (/version mismatch/.test(said)) return new UnfitPgDumpError(`${program} is older than ${label}: ${said}`, install);
  const next = adviceForPooler(said) ?? 'mend that, then run again';
  return new UserError(`${program} cannot read the definitions of ${label}: ${said}`, next);
}
