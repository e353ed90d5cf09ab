import { mapInJobs, psql, skewedRows } from '../support/database-copy.js';
import { postgresCase, UNVERIFIED } from '../support/postgres-case.js';

const TABLES = 40;
const NAMES = Array.from({ length: TABLES }, (_, index) => `t${index + 1}`);
/** With their indexes, these take about 4 GB. */
const ROWS = 14_000_000;
const PATTERNS = 50_000;

export default postgresCase({
  title: 'PostgreSQL to PostgreSQL',
  goals: { [UNVERIFIED]: 0.9 },
  fill: (url, scale) => fill(url, Math.round(ROWS * scale)),
});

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
