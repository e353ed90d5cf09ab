import { join } from 'node:path';
import { startCluster } from '../../test/support/postgres.js';
import {
  JOBS,
  mapInJobs,
  psql,
  run,
  SERVER_SETTINGS,
  skewedRows,
  startTarget,
  versionOf,
} from '../support/database-copy.js';

const TABLES = 40;
const NAMES = Array.from({ length: TABLES }, (_, index) => `t${index + 1}`);
/** With their indexes, these take about 4 GB. */
const ROWS = 14_000_000;
const PATTERNS = 50_000;

export default {
  title: 'PostgreSQL to PostgreSQL',
  target: 0.9,
  // The first copy into a new server also pays for the creation of its WAL files.
  warmUp: 'pgcopydb',

  async setUp({ folder, scale }) {
    const rows = Math.round(ROWS * scale);
    // The contenders only read the source, so it may be filled without a log.
    const unlogged = ['fsync = off', 'wal_level = minimal', 'max_wal_senders = 0'];
    const cluster = await startCluster({ settings: [...SERVER_SETTINGS, ...unlogged] });
    const source = cluster.createDatabase('source');
    await fill(source, rows);
    const target = await startTarget({ folder, expected: await describe(source), describe });
    const bytes = Number(await psql(source, 'SELECT pg_database_size(current_database())'));
    const jobs = String(JOBS);

    return {
      contenders: {
        distmon: target.distmon(source),
        // The other two gather statistics of their own accord.
        'pg_dump and pg_restore': target.baseline(async (url, work) => {
          await run('pg_dump', ['-Fd', '-Z0', '-j', jobs, '-f', join(work, 'dump'), source]);
          await run('pg_restore', ['-j', jobs, '-d', url, join(work, 'dump')]);
          await run('vacuumdb', ['--analyze-only', '-j', jobs, ...NAMES.flatMap((name) => ['-t', name]), url]);
        }),
        pgcopydb: target.baseline(async (url, work) => {
          const places = ['--source', source, '--target', url, '--dir', join(work, 'pgcopydb')];
          // It signals its whole process group when it fails.
          await run('pgcopydb', ['clone', ...places, '--table-jobs', jobs, '--index-jobs', jobs], { detached: true });
        }),
      },
      versions: { ...target.versions, pg_dump: await versionOf('pg_dump'), pgcopydb: await versionOf('pgcopydb') },
      facts: { size: `${(bytes / 1e9).toFixed(2)} GB`, tables: TABLES, rows, jobs: JOBS },
      tearDown() {
        target.destroy();
        cluster.destroy();
      },
    };
  },
};

/** Random text is slow to make, so rows take theirs from patterns, which recur too far apart for any compressor here. */
async function fill(url, total) {
  await psql(
    url,
    `SELECT setseed(0);
     CREATE TABLE pattern AS SELECT n, (random() * 1e9)::bigint AS dice, random() * 1000 AS weight,
       md5(random()::text)::uuid AS token, upper(left(md5(random()::text), 12)) AS code,
       (SELECT string_agg(left(md5((random() * 20000)::int::text), 3 + word % 7), ' ')
        FROM generate_series(1, 6 + n % 29) AS word) AS note
     FROM generate_series(1, ${Math.min(PATTERNS, total)}) AS n`,
  );
  await mapInJobs([...skewedRows(TABLES, total).entries()], ([index, rows]) => {
    const table = NAMES[index];
    return psql(
      url,
      `BEGIN;
       CREATE TABLE ${table} (id bigint NOT NULL, customer integer NOT NULL, created timestamptz NOT NULL, due date,
         amount numeric(12, 2) NOT NULL, weight double precision, paid boolean NOT NULL, token uuid NOT NULL,
         code varchar(20) NOT NULL, note text);
       ${roundsOf(rows)
         .map((round) => insertSql(table, round, rows))
         .join('\n')}
       ALTER TABLE ${table} ADD PRIMARY KEY (id);
       CREATE INDEX ON ${table} (customer, created);
       COMMIT;
       VACUUM (FREEZE, ANALYZE) ${table}`,
    );
  });
  await psql(url, 'DROP TABLE pattern; CHECKPOINT');
}

function roundsOf(rows) {
  return Array.from({ length: Math.ceil(rows / PATTERNS) }, (_, round) => round * PATTERNS);
}

function insertSql(table, before, rows) {
  return `INSERT INTO ${table} SELECT ${before} + n, (dice + ${before} * 7919::bigint) % 999983,
      timestamptz '2020-01-01 00:00Z' + (${before} + n + weight) * interval '31 s',
      CASE WHEN dice % 10 > 0 THEN date '2020-01-01' + (dice % 2000)::int END, (dice + ${before}) % 1000000 * 0.01,
      weight, dice % 3 > 0, token, code, CASE WHEN dice % 20 > 0 THEN note END
    FROM pattern WHERE n <= ${rows - before};`;
}

/** Each table's rows and the sum of their hashes, whether it has statistics, and the indexes. */
async function describe(url) {
  const sums = await mapInJobs(NAMES, (table) =>
    psql(
      url,
      `SELECT '${table}', count(*), sum(hash_record_extended(t, 0)),
         EXISTS (SELECT FROM pg_stats WHERE tablename = '${table}') FROM ${table} t`,
    ),
  );
  const indexes = await psql(url, "SELECT indexdef FROM pg_indexes WHERE schemaname = 'public' ORDER BY 1");
  return [...sums, indexes].join('\n');
}
