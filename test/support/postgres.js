import { execFileSync } from 'node:child_process';
import {
  appendFileSync,
  chownSync,
  existsSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';

/** Where `scripts/postgres-releases.js` installs further releases, each in a folder named by its number. */
export const RELEASES = process.env.DISTMON_TEST_RELEASES ?? join(tmpdir(), 'distmon-postgres');

export const NEWEST = 18;

/** The folder of PostgreSQL's programs: those of the release in DISTMON_TEST_POSTGRES, or else the machine's own. */
export const binaries = process.env.DISTMON_TEST_POSTGRES
  ? binariesOf(process.env.DISTMON_TEST_POSTGRES)
  : findBinaries();

/** Undefined if that release is not installed. */
export function binariesOf(release) {
  return [`/usr/lib/postgresql/${release}/bin`, join(RELEASES, String(release), 'bin')].find(hasPrograms);
}

export const hasPostgres = binaries !== undefined;

if (!hasPostgres) {
  const reason = "PostgreSQL's server programs (initdb, pg_ctl) are not installed";
  if (process.env.CI === 'true') throw new Error(`${reason}, and CI may not skip the tests that need them.`);
  console.warn(`${reason}, so the tests that need them are skipped.`);
}

/**
 * Starts a cluster in a temporary folder, on a free port of 127.0.0.1 and on a socket in that folder. Its superuser
 * `postgres` needs no password; every other role does. `settings` are lines for postgresql.conf. All methods of the
 * result are synchronous.
 */
export async function startCluster({ settings = [], release } = {}) {
  const programs = release === undefined ? binaries : binariesOf(release);
  const run = (program, args, options) => runProgram(join(programs, program), args, options);
  const folder = mkdtempSync(join(tmpdir(), 'distmon-pg-'));
  const data = join(folder, 'data');
  const port = await findFreePort();
  const owner = serverAccount();
  if (owner.uid !== undefined) chownSync(folder, owner.uid, owner.gid);
  const control = (...args) =>
    run('pg_ctl', ['-D', data, '-l', join(folder, 'log'), ...args], { ...owner, cwd: folder });
  const url = (database) => `postgres://postgres@127.0.0.1:${port}/${encodeURIComponent(database)}`;
  const psql = (database, sql) =>
    run('psql', ['-XqAt', '-v', 'ON_ERROR_STOP=1', url(database)], { input: sql }).replace(/\n$/, '');

  const cluster = {
    folder,
    port,
    /** The folder of its release's programs. */
    programs,
    /** The uid and gid that files must have for the server to own them; empty unless the tests run as root. */
    owner,
    url,
    /** Runs a script and returns its output, with `|` between columns. */
    psql,
    /** `options` are those of CREATE DATABASE. Returns the URL. */
    createDatabase(name, sql = '', options = '') {
      psql('postgres', `CREATE DATABASE "${name.replaceAll('"', '""')}" ${options}`);
      if (sql !== '') psql(name, sql);
      return url(name);
    },
    snapshot: (database) => snapshot(run, url(database), (sql) => psql(database, sql)),
    start: () => void control('-w', 'start'),
    stopImmediately: () => void control('-w', '-m', 'immediate', 'stop'),
    pid: () => Number.parseInt(readFileSync(join(data, 'postmaster.pid'), 'utf8'), 10),
    destroy() {
      process.off('exit', cluster.destroy);
      try {
        if (existsSync(join(data, 'postmaster.pid'))) cluster.stopImmediately();
      } finally {
        rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
      }
    },
  };
  process.on('exit', cluster.destroy);

  const initial = ['-D', data, '-U', 'postgres', '-A', 'trust', '-E', 'UTF8', '--locale=C', '--no-sync'];
  run('initdb', initial, { ...owner, cwd: folder });
  const rules = ['local all postgres trust', 'host all postgres 127.0.0.1/32 trust', 'host all all all scram-sha-256'];
  writeFileSync(join(data, 'pg_hba.conf'), `${rules.join('\n')}\n`);
  // Without fsync a commit still survives an immediate stop, though not a power cut.
  const own = [`port = ${port}`, "listen_addresses = '127.0.0.1'", `unix_socket_directories = '${folder}'`];
  appendFileSync(join(data, 'postgresql.conf'), `${[...own, 'fsync = off', ...settings].join('\n')}\n`);
  cluster.start();
  return cluster;
}

/** The schema as pg_dump prints it, each table's own rows in sorted order, and each sequence's state. */
function snapshot(run, url, psql) {
  // Newer releases frame a dump with a random key.
  const schema = run('pg_dump', ['--schema-only', url]).replace(/^\\(un)?restrict .*\n/gm, '');
  const lines = psql(`
    SET search_path = '';
    SELECT format(
      'SELECT json_build_array(%L, %L, (SELECT coalesce(json_agg(r ORDER BY r COLLATE "C"), ''[]'')
         FROM (SELECT ROW(%s)::text FROM ONLY %s) AS t (r)))::jsonb',
      relkind, oid::regclass,
      (SELECT string_agg(quote_ident(attname), ', ' ORDER BY attname) FROM pg_attribute
       WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped AND (relkind <> 'S' OR attname <> 'log_cnt')),
      oid::regclass)
    FROM pg_class c
    WHERE relkind IN ('r', 'm', 'S') AND relispopulated AND relnamespace::regnamespace::text !~ '^(pg_|information_schema$)'
    \\gexec`);
  const result = { schema, rows: {}, sequences: {} };
  for (const line of lines.split('\n').filter(Boolean)) {
    const [kind, name, rows] = JSON.parse(line);
    result[kind === 'S' ? 'sequences' : 'rows'][name] = rows;
  }
  return result;
}

function runProgram(path, args, options = {}) {
  const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith('PG'));
  const env = { ...Object.fromEntries(inherited), PGCLIENTENCODING: 'UTF8', PGTZ: 'UTC', LC_ALL: 'C' };
  const limits = { encoding: 'utf8', stdio: 'pipe', maxBuffer: 2 ** 30 };
  return execFileSync(path, args, { env, ...limits, ...options });
}

/** PostgreSQL refuses to run as root. */
function serverAccount() {
  if (process.getuid?.() !== 0) return {};
  const [uid, gid] = ['-u', '-g'].map((flag) => Number(execFileSync('id', [flag, 'nobody'], { encoding: 'utf8' })));
  return { uid, gid };
}

function findBinaries() {
  const debian = '/usr/lib/postgresql';
  const versions = existsSync(debian) ? readdirSync(debian).sort((one, other) => other - one) : [];
  const folders = [...(process.env.PATH ?? '').split(delimiter), ...versions.map((name) => join(debian, name, 'bin'))];
  return folders.find(hasPrograms);
}

function hasPrograms(folder) {
  return ['initdb', 'pg_ctl', 'psql', 'pg_dump'].every((name) => existsSync(join(folder, name)));
}

function findFreePort() {
  return new Promise((resolve, reject) => {
    const server = createServer().once('error', reject);
    server.listen(0, '127.0.0.1', () => {
      const { port } = server.address();
      server.close(() => resolve(port));
    });
  });
}
