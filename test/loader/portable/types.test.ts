import { expect } from 'vitest';
import { query } from '../../support/sqlite.js';
import { Bench } from '../bench.js';
import { postgres, psql, test, useCluster } from '../postgres/cluster.js';
import { fails, numbers, succeeds, typeOf } from '../workbench.js';

useCluster();

const UUID = '6f1c0a52-9b0e-4c3b-8e11-0d6a4f1b2c3d';

/** A declaration, its values, the type that it gets, what an application may ask of it, and what is said. */
// biome-ignore format: one column to a line
const COLUMNS = [
  ['DATETIME', "'2024-03-01 10:00:00.123450', '2024-03-01T10:00', '2024-03-01'", 'timestamp', 'v < now()'],
  ['datetime(6)', "'2024-03-01T10:00:00Z', '2024-03-01 20:00:00.000 +10:00', '2024-03-01 10:00:00'", 'timestamptz', "v = '2024-03-01 10:00Z'", 'counts as UTC'],
  ['TIMESTAMPTZ', "'2024-03-01 10:00:00+00'", 'timestamptz', "v = '2024-03-01 11:00+01'"],
  ['DATETIME', '1709287200123', 'int8', 'v = 1709287200123', '.v=timestamp:milliseconds'],
  ['DATETIME', "'2024-03-01 10:00:00', 0", 'text', "v IN ('0', '2024-03-01 10:00:00')", 'integers and text, which all arrive as text'],
  ['DATETIME', "'2024-03-01 10:00:00.123456789'", 'text', "v LIKE '%789'", '.v=timestamp:round'],
  ['TIMESTAMP', "'2024-03-01 10:00:00.123456789+02:00'", 'text', "v LIKE '%789+%'", '.v=timestamptz:round'],
  ['DATE', "'2024-03-01 00:00:00'", 'date', "v + 1 = '2024-03-02'"],
  ['DATE', "'2024-03-01 10:00:00'", 'timestamp', 'extract(hour FROM v) = 10', 'date cannot hold'],
  ['TIME', "'10:00:00', '2000-01-01 10:00:00'", 'time', "v = '10:00'"],
  ['BOOLEAN', "1, 't', 'true', 'TRUE'", 'bool', 'v'],
  ['TINYINT(1)', "0, 'f', 'false'", 'bool', 'NOT v'],
  ['BOOLEAN', '1, 2', 'int8', 'v > 0', '(2 at id = 2)'],
  ['JSON', `'{"a": "x\\ty"}', '{"a":1,"a":"x\\ty"}'`, 'json', "v ->> 'a' = E'x\\ty'"],
  ['JSONB', `'{"b": 1.0, "a": [1]}'`, 'jsonb', `v @> '{"a": [1]}' AND v ->> 'b' = '1.0'`],
  ['JSONB', `'{"a": 1, "a": 2}'`, 'json', "v::text LIKE '%1%2%'", 'jsonb cannot hold'],
  ['text CHECK ((JSON_VALID("v") OR "v" IS NULL))', "'[1]'", 'jsonb', "v -> 0 = '1'"],
  ['UUID', `'${UUID}', '${UUID.replaceAll('-', '').toUpperCase()}'`, 'uuid', `v = '${UUID}'`],
  ['TEXT', "x'3c703e', x'00ff'", 'bytea', "v IN ('<p>', '\\x00ff')", 'only blobs'],
  ['BLOB', "'a', x'ff'", 'bytea', "v IN ('a', '\\xff')", 'which all arrive as bytes'],
  ['INTEGER', "'a', 'b'", 'text', "v IN ('a', 'b')", 'only text'],
  ['INTEGER', '1, 1.5', 'numeric', 'v * 2 IN (2, 3)', 'bigint cannot hold'],
  ['', "'dark', 3, 1.0", 'text', "v IN ('dark', '3', '1.0')", 'which all arrive as text'],
  ['INTEGER_OR_TEXT', "'a', 3", 'text', "v IN ('a', '3')", 'which all arrive as text'],
  ['', '1, 2.0, 2.5', 'numeric', 'v IN (1, 2, 2.5)'],
  ['TEXT REFERENCES t0', "'1'", 'int8', 'v IN (SELECT id FROM t0)', 'like "t0"."id"'],
];

async function inspect(bench, ...choices) {
  const args = ['inspect', 'source', '--check', '--peer', typeOf(bench.target), ...choices];
  return JSON.parse((await succeeds(bench.run('dbtool', args))).stdout);
}

test.for(['UTF-8', 'UTF-16le'])(
  'each column in %s gets the type of its values, and each surprise is said',
  async (encoding) => {
    const tables = COLUMNS.map(
      ([declared, values], at) => `CREATE TABLE t${at} (id INTEGER PRIMARY KEY, v ${declared});
      INSERT INTO t${at} (v) VALUES (${values.replace(/('[^']*')|, /g, (_, text) => text ?? '), (')}), (NULL);`,
    );
    const sqlite = `PRAGMA encoding = '${encoding}'; ${tables.join('')}`;
    const bench = new Bench({ sqlite }, postgres());
    await bench.copy();
    const { notices } = await bench.expectVerified();
    const questions = COLUMNS.map(
      ([, , , question], at) => `SELECT typname, bool_and(${question}), count(*) - count(v)
      FROM t${at}, pg_type WHERE oid = pg_typeof(v) GROUP BY 1;`,
    );
    expect(psql(bench.target, questions.join('')).split('\n')).toEqual(COLUMNS.map(([, , type]) => `${type}|t|1`));
    expect(COLUMNS.map((_, at) => notices.find((notice) => notice.startsWith(`"t${at}"."v"`)))).toEqual(
      COLUMNS.map(([, , , , said]) => said && expect.stringContaining(said)),
    );
    expect(bench.read('TYPES.txt')).toBe(`${notices.join('\n')}\n`);

    psql(
      bench.target,
      `UPDATE t0 SET v = v + '1 microsecond' WHERE id = 1; UPDATE t1 SET v = v + '10 hours' WHERE id = 2;
     UPDATE t10 SET v = false WHERE id = 2; UPDATE t14 SET v = '{"a": [1], "b": 1}' WHERE id = 1`,
    );
    const [source, target] = await bench.survey();
    const differing = source.measures.filter(({ checksum }, at) => checksum !== target.measures[at].checksum);
    expect(differing.map(({ table }) => table).sort()).toEqual(['t0', 't1', 't10', 't14']);
  },
);

test('all bad values are named first, and the casts that are advised get past them', async () => {
  const sqlite = `
    CREATE TABLE line (id INTEGER PRIMARY KEY, qty INTEGER, "net price" REAL, made DATETIME, seen DATETIME, code INT);
    ${numbers(2000)} INSERT INTO line SELECT i, iif(i % 2, i, 'n/a'), iif(i = 7, '1,5', 1.5), 1709287200123, 2460371.0, i FROM n;
    CREATE TABLE keyless (note TEXT); INSERT INTO keyless VALUES ('a'), (CAST(x'610062' AS TEXT)), (CAST(x'ff' AS TEXT));`;
  const bench = new Bench({ sqlite }, postgres());
  const { problems, notices } = await inspect(bench);
  expect(problems).toEqual([
    expect.stringContaining('"line"."qty" (INTEGER) has 1,000 values that bigint cannot hold ("n/a" at id = 2; '),
    expect.stringContaining('has 1 value that double precision cannot hold ("1,5" at id = 7)'),
    expect.stringContaining(`has 2 values that text cannot hold ("a\\u0000b" at row 2; x'ff' at row 3)`),
  ]);
  await fails(bench.run('r3ldctl', ['-p', '.', '-t', 'PG']), '"qty"', '"net price"', '"note"');

  const advised = [...problems, ...notices].map((line) => `--cast=${/--cast '?([^']*)'?$/.exec(line)[1]}`);
  await bench.copy({ line: 2 }, ...advised, '--cast=INT=smallint');
  await bench.expectVerified();
  expect(psql(bench.target, 'SELECT *, pg_typeof(code) FROM line WHERE id IN (7, 8) ORDER BY id; TABLE keyless')).toBe(
    [
      '7|7|1,5|2024-03-01 10:00:00.123|2024-03-01 12:00:00|7|smallint',
      '8|n/a|1.5|2024-03-01 10:00:00.123|2024-03-01 12:00:00|8|smallint',
      ...['\\x61', '\\x610062', '\\xff'],
    ].join('\n'),
  );

  const slips = ['line.nope=text', 'line.id=text', 'line.qty=varchar(2)', '*.made=timestamp', 'line.code=money', 'qty'];
  expect((await inspect(bench, ...advised.slice(1, 3), ...slips.map((cast) => `--cast=${cast}`))).problems).toEqual([
    expect.stringContaining('line.nope=text matches no column'),
    expect.stringContaining('line.code=money cannot be read'),
    expect.stringContaining('qty cannot be read'),
    expect.stringContaining('the database hands out its values'),
    expect.stringMatching(/1,950 values that character varying\(2\) cannot hold.*--cast line.qty=text$/s),
    expect.stringMatching(/--cast line.made=timestamp:milliseconds$/),
  ]);
});

test("SQLite's functions read the times of PostgreSQL, and every numeric arrives", async () => {
  const bench = new Bench(
    postgres(`CREATE TABLE t (id int PRIMARY KEY, at timestamptz, clock timetz, small numeric, ratio numeric,
        price numeric(5, 2), single real, odd float8);
      INSERT INTO t VALUES (1, '2024-03-01 12:00:00.25+02', '12:00+02', 1.50, 1 / 3.0, 'NaN', 0.1, 'NaN'),
        (2, 'infinity', NULL, 2, 2.0, 1.50, '-0', 1)`),
  );
  const { problems } = await inspect(bench);
  expect(problems).toEqual([expect.stringMatching(/"odd" .* \(NaN at id = 1\).*--cast t.odd=text$/s)]);
  await bench.copy({}, '--cast=t.odd=text');
  const { notices } = await bench.expectVerified();
  expect(notices.map((notice) => /"(\w+)" \(.*?\)+ becomes (\w+)/.exec(notice).slice(1).join(' '))).toEqual(
    ['ratio', 'price', 'odd'].map((column) => `${column} TEXT`),
  );
  expect(
    query(
      bench.target,
      "SELECT ifnull(strftime('%F %H:%M:%f', at), at), time(clock), small, ratio, price, single, odd FROM t",
    ),
  ).toEqual([
    ['2024-03-01 10:00:00.250', '10:00:00', 1.5, '0.33333333333333333333', 'NaN', 0.1, 'NaN'],
    ['infinity', null, 2, '2.0', '1.50', 0, '1.0'],
  ]);
});
