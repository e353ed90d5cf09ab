import { mapInJobs, psql, skewedRows } from '../support/database-copy.js';
import { postgresCase, UNVERIFIED } from '../support/postgres-case.js';

/** With their keys, these take about 1.3 GB. */
const ROWS = 11_000_000;

export default postgresCase({
  title: 'Short rows with text keys in 40 skewed tables',
  goals: { distmon: 1.1, [UNVERIFIED]: 0.9 },
  fill: (url, scale) =>
    mapInJobs([...skewedRows(40, Math.round(ROWS * scale)).entries()], ([index, rows]) =>
      psql(
        url,
        `CREATE TABLE t${index + 1} AS SELECT '100'::varchar(3) AS client, lpad(n::text, 10, '0')::varchar(10) AS document,
           (n % 7)::int AS line, left(md5(n::text), 12) AS code, (n % 100000 * 0.01)::numeric(12, 2) AS amount
         FROM generate_series(1, ${rows}) AS n;
         ALTER TABLE t${index + 1} ADD PRIMARY KEY (client, document)`,
      ),
    ),
});
