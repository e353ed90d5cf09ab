import { mkdir, rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { connect, withSeries } from '../../test/support/sqlite.js';
import { JOBS, mapInJobs, psql, run, skewedRows, startTarget, versionOf } from '../support/database-copy.js';

const NAMES = ['t1', 't2', 't3', 't4'];
const ROWS = 5_000_000;

/**
 * Each column as an integer, in SQLite's SQL and in PostgreSQL's. The two share no hash function, so a text counts with
 * its length and two of its characters.
 */
const DIGESTS = [
  ['customer', 'customer'],
  ['unixepoch(created)', "date_part('epoch', created)::bigint"],
  ['CAST(amount * 128 AS INTEGER)', 'trunc(amount * 128)::bigint'],
  ['paid', 'paid::int'],
  ...['code', 'note'].map((text) =>
    ['unicode', 'ascii'].map(
      (of) => `length(${text}) + 256 * ${of}(${text}) * ${of}(substr(${text}, length(${text})))`,
    ),
  ),
];

export default {
  title: 'SQLite to PostgreSQL',
  target: 0.5,
  warmUp: 'pgloader',

  async setUp({ folder, scale }) {
    const rows = Math.round(ROWS * scale);
    const file = join(folder, 'source.db');
    await mkdir(folder, { recursive: true });
    const target = await startTarget({ folder, expected: fill(file, rows), describe });

    return {
      contenders: {
        distmon: target.distmon(`sqlite:${file}`, '--jobs', String(JOBS), '--verify', 'off'),
        // Its own numbers of workers stay, since a table alone takes two. It gathers no statistics, and distmon does.
        pgloader: target.baseline(async (url, work) => {
          await run('pgloader', ['--root-dir', work, '--on-error-stop', ...CASTS, `sqlite://${file}`, url]);
          await run('vacuumdb', ['--analyze-only', '-j', String(JOBS), ...NAMES.flatMap((name) => ['-t', name]), url]);
        }),
      },
      versions: { ...target.versions, pgloader: await versionOf('pgloader') },
      facts: { size: `${((await stat(file)).size / 1e9).toFixed(2)} GB`, tables: NAMES.length, rows, jobs: JOBS },
      async tearDown() {
        target.destroy();
        await rm(file);
      },
    };
  },
};

/** The types that distmon chooses. pgloader would round a REAL to single precision. */
const CASTS = [
  '--cast',
  'type real to "double precision" using float-to-string',
  '--cast',
  'type datetime to timestamp',
];

/** Returns what `describe` must find in a copy. */
function fill(file, total) {
  const database = connect(file);
  database.exec('PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; PRAGMA cache_size = -200000');
  const lines = skewedRows(NAMES.length, total).map((rows, index) => {
    const table = NAMES[index];
    database.exec(
      withSeries(`CREATE TABLE ${table} (id INTEGER PRIMARY KEY, customer INTEGER NOT NULL, created DATETIME NOT NULL,
         amount REAL NOT NULL, paid BOOLEAN NOT NULL, code TEXT NOT NULL, note TEXT);
       INSERT INTO ${table} SELECT value, abs(random() % 1000000),
         datetime(1600000000 + 31 * value + random() % 1000, 'unixepoch'), abs(random() % 1000000) / 100.0,
         random() > 0, hex(randomblob(6)),
         iif(value % 20, 'Größe ' || lower(hex(randomblob(5 + abs(random() % 30)))), NULL)
       FROM generate_series(1, ${rows});
       CREATE INDEX ${table}_customer ON ${table} (customer)`),
    );
    const sums = database.prepare(sumsSql(table, 0)).get();
    // The key and the index.
    return [...sums, 2].join('|');
  });
  database.close();
  return lines.join('\n');
}

async function describe(url) {
  const lines = await mapInJobs(NAMES, (table) =>
    psql(url, `SELECT *, (SELECT count(*) FROM pg_indexes WHERE tablename = '${table}') FROM (${sumsSql(table, 1)}) s`),
  );
  return lines.join('\n');
}

/** Weighted by the key, so that a value counts in its own row only. */
function sumsSql(table, dialect) {
  const sums = DIGESTS.map((digest) => `sum((${digest[dialect]}) * (1 + id % 251))`);
  return `SELECT count(*), sum(id), ${sums} FROM ${table}`;
}
