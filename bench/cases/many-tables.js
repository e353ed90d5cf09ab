import { psql } from '../support/database-copy.js';
import { postgresCase, UNVERIFIED } from '../support/postgres-case.js';

export default postgresCase({
  title: '1,000 tables of 50 rows, each with three indexes and a foreign key',
  goals: { distmon: 1.5, [UNVERIFIED]: 1.25 },
  fill: (url, scale) =>
    psql(url, Array.from({ length: Math.ceil(1000 * scale) }, (_, at) => tableSql(at + 1)).join('')),
});

function tableSql(number) {
  return `CREATE TABLE t${number} (id int PRIMARY KEY, parent int REFERENCES t${Math.ceil(number / 2)}, name text, at timestamptz);
    INSERT INTO t${number} SELECT n, n, md5(n::text), to_timestamp(1700000000 + n) FROM generate_series(1, 50) AS n;
    CREATE INDEX ON t${number} (parent); CREATE INDEX ON t${number} (name);\n`;
}
