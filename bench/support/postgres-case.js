// A benchmark that copies one PostgreSQL database with distmon and with its peers.
import { join } from 'node:path';
import { startCluster } from '../../test/support/postgres.js';
import { JOBS, mapInJobs, psql, run, SERVER_SETTINGS, startTarget, versionOf } from './database-copy.js';

export const UNVERIFIED = 'distmon --verify off';

const TABLES = `SELECT oid::regclass FROM pg_class WHERE relkind = 'r' AND relnamespace = 'public'::regnamespace ORDER BY relname`;

/** `fill(url, scale)` makes the source. The rest describes the benchmark to `run.js`. */
export function postgresCase({ fill, ...benchmark }) {
  return {
    ...benchmark,
    // The first copy into a new server also pays for the creation of its WAL files.
    warmUp: 'pgcopydb',

    async setUp({ folder, scale }) {
      // The contenders only read the source, so it may be filled without a log.
      const unlogged = ['fsync = off', 'wal_level = minimal', 'max_wal_senders = 0'];
      const cluster = await startCluster({ settings: [...SERVER_SETTINGS, ...unlogged] });
      const source = cluster.createDatabase('source');
      await fill(source, scale);
      await psql(source, 'VACUUM (FREEZE, ANALYZE); CHECKPOINT');
      const tables = (await psql(source, TABLES)).split('\n');
      const describe = (url) => describeTables(url, tables);
      const target = await startTarget({ folder, expected: await describe(source), describe });
      const bytes = Number(await psql(source, 'SELECT pg_database_size(current_database())'));
      return {
        contenders: {
          distmon: target.distmon(source),
          [UNVERIFIED]: target.distmon(source, '--verify', 'off'),
          'pg_dump and pg_restore': target.baseline((url, work) => dumpAndRestore(source, url, work, tables)),
          pgcopydb: target.baseline((url, work) => pgcopydb(source, url, work)),
        },
        versions: { ...target.versions, pg_dump: await versionOf('pg_dump'), pgcopydb: await versionOf('pgcopydb') },
        facts: { size: `${(bytes / 1e9).toFixed(2)} GB`, tables: tables.length, "peers' jobs": JOBS },
        tearDown() {
          target.destroy();
          cluster.destroy();
        },
      };
    },
  };
}

/** The other contenders gather statistics of their own accord. */
async function dumpAndRestore(source, url, work, tables) {
  const jobs = String(JOBS);
  await run('pg_dump', ['-Fd', '-Z0', '-j', jobs, '-f', join(work, 'dump'), source]);
  await run('pg_restore', ['-j', jobs, '-d', url, join(work, 'dump')]);
  await run('vacuumdb', ['--analyze-only', '-j', jobs, ...tables.flatMap((name) => ['-t', name]), url]);
}

async function pgcopydb(source, url, work) {
  const places = ['--source', source, '--target', url, '--dir', join(work, 'pgcopydb')];
  const jobs = ['--table-jobs', String(JOBS), '--index-jobs', String(JOBS)];
  // It signals its whole process group when it fails.
  await run('pgcopydb', ['clone', ...places, ...jobs], { detached: true });
}

/** Each table's rows and the sum of their hashes, whether it has statistics, and the indexes and constraints. */
async function describeTables(url, tables) {
  const shares = Array.from({ length: JOBS }, (_, job) => tables.filter((_name, at) => at % JOBS === job));
  const sumSql = (table) => `SELECT '${table}', count(*), sum(hashtextextended(t::text, 0)),
    EXISTS (SELECT FROM pg_statistic WHERE starelid = '${table}'::regclass) FROM ONLY ${table} t;`;
  const sums = await mapInJobs(shares, (share) => psql(url, share.map(sumSql).join('\n')));
  const rules = await psql(
    url,
    `SELECT indexdef FROM pg_indexes WHERE schemaname = 'public' UNION ALL SELECT pg_get_constraintdef(oid)
     FROM pg_constraint WHERE connamespace = 'public'::regnamespace AND contype = 'f' ORDER BY 1`,
  );
  return [...sums, rules].join('\n');
}
