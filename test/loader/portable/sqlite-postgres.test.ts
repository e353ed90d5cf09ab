import { expect } from 'vitest';
import { execute, query, snapshot as sqliteSnapshot } from '../../support/sqlite.js';
import { Bench } from '../bench.js';
import { postgres, psql, snapshot, test, useCluster } from '../postgres/cluster.js';
import { fails, numbers, SCHEMA, succeeds, VIEWS } from '../workbench.js';

useCluster();

test('SQLite to PostgreSQL: values, counters and defaults arrive, and the rest is named', async () => {
  const sqlite = `
    CREATE TABLE v (k INTEGER PRIMARY KEY AUTOINCREMENT, i INT, f REAL, t VARCHAR(2), b BLOB, n NUMERIC(10,2));
    INSERT INTO v (i, f, n) VALUES (5000000000, 9e999, 0.99), (9007199254740993, 0.1, 1e300), (NULL, 5e-324, 7);
    CREATE TABLE decimals (n NUMERIC);
    INSERT INTO decimals VALUES (0), (-0.00012), (1.5e-7), (10000), (-12345.678), (1.25e22), (9e999), (-9e999);
    INSERT INTO v (t, b) VALUES (NULL, NULL), ('', x''), ('NULL', x'00'), ('\\N', NULL), (char(9, 10, 13), NULL),
      ('\\', NULL), (char(128512), NULL), ('gone', NULL);
    DELETE FROM v WHERE t = 'gone';
    CREATE TABLE timed (id INTEGER PRIMARY KEY, zoneless DATETIME DEFAULT CURRENT_TIMESTAMP, zoned DATETIME, day DATE,
      impossible DATE, unix TIMESTAMP, flag BOOLEAN DEFAULT 1, free, note TEXT DEFAULT NULL, odd TEXT DEFAULT (hex(1)),
      next INT AS (id + 1), CHECK (id > 0));
    INSERT INTO timed VALUES (4, '2022-06-01 12:00:00', '2022-06-01T12:00:00Z', '2024-02-29', '2023-02-29', 1654084800, 0, 1.5, 'x', 'y');
    CREATE TABLE keyed (k TEXT COLLATE NOCASE PRIMARY KEY, u INT UNIQUE, v INT REFERENCES V ON DELETE CASCADE, w REFERENCES nowhere);
    INSERT INTO keyed (k, v) VALUES ('a', 1), ('B', 1), ('_c', 2), ('É', 2), ('Z', 3), ('b2', 3);
    CREATE INDEX plain ON keyed (v DESC, u); CREATE INDEX partial ON keyed (v) WHERE v > 1;
    CREATE TABLE nullable (k INT UNIQUE); ${numbers(1000)} INSERT INTO nullable SELECT i FROM n; INSERT INTO nullable VALUES (NULL);
    CREATE VIEW seen AS SELECT 1; CREATE TRIGGER fired AFTER INSERT ON v BEGIN SELECT 2; END`;
  const bench = new Bench({ sqlite }, postgres('', "TEMPLATE template0 LOCALE_PROVIDER icu ICU_LOCALE 'en'"));
  bench.env = { TZ: 'Pacific/Auckland' };
  await bench.copy({ keyed: 2, nullable: 2 });
  const { notCopied, measures } = await bench.expectVerified();
  expect(measures.find(({ table }) => table === 'nullable').parts.map(({ rows }) => rows)).toEqual([500, 500, 1]);
  expect(psql(bench.target, 'SELECT i, f, n = 1e300 OR n IN (0.99, 7) FROM v WHERE k < 4 ORDER BY k')).toBe(
    '5000000000|Infinity|t\n9007199254740993|0.1|t\n|5e-324|t',
  );
  expect(
    JSON.parse(psql(bench.target, 'SELECT json_agg(json_build_array(t, b) ORDER BY k) FROM v WHERE k > 3')),
  ).toEqual([
    [null, null],
    ['', '\\x'],
    ['NULL', '\\x00'],
    ['\\N', null],
    ['\t\n\r', null],
    ['\\', null],
    ['\u{1F600}', null],
  ]);
  expect(psql(bench.target, "SELECT string_agg(n::text, ' ') FROM decimals")).toBe(
    '0 -0.00012 0.00000015 10000 -12345.678 12500000000000000000000 Infinity -Infinity',
  );
  expect(psql(bench.target, 'TABLE timed')).toBe(
    '4|2022-06-01 12:00:00|2022-06-01T12:00:00Z|2024-02-29|2023-02-29|1654084800|f|1.5|x|y|5',
  );
  expect(
    psql(
      bench.target,
      "SELECT string_agg(atttypid::regtype::text, ',' ORDER BY attnum) FROM pg_attribute WHERE attrelid = 'timed'::regclass AND attnum BETWEEN 2 AND 8",
    ),
  ).toBe('timestamp without time zone,text,date,text,bigint,boolean,double precision');
  expect(notCopied).toEqual([
    'The CHECK constraints of "timed" are not copied.',
    'The default of "timed"."odd" is not copied.',
    'The formula of "timed"."next" is not copied, only its values.',
    'The collations of "keyed" are not copied.',
    'The index "partial" is not copied.',
    'The view "seen" is not copied.',
    'The trigger "fired" is not copied.',
    expect.stringContaining('The foreign key of "keyed" on w is not copied'),
  ]);
  expect(bench.read('NOT_COPIED.txt')).toBe(`${notCopied.join('\n')}\n`);
  expect(bench.read('NOT_COPIED.sql')).toContain('CREATE VIEW seen AS SELECT 1;');

  const expected = snapshot(bench.target);
  await bench.redo(['keyed-1', 'REST'], ['keyed__DT'], [VIEWS]);
  expect(snapshot(bench.target)).toEqual(expected);
  await bench.redo(...bench.steps());
  expect(snapshot(bench.target)).toEqual(expected);
  expect(
    psql(
      bench.target,
      `INSERT INTO v DEFAULT VALUES RETURNING k;
       INSERT INTO timed DEFAULT VALUES RETURNING id, flag, zoneless > now() AT TIME ZONE 'UTC' - interval '1 hour'`,
    ),
  ).toBe('12\n5|t|t');
});

test('PostgreSQL to SQLite: values, counters and defaults arrive, and the rest is named', async () => {
  const source = postgres(
    `
    CREATE SCHEMA "S .1"; CREATE TABLE "S .1"."T.2" AS SELECT 9 AS n;
    CREATE TYPE mood AS ENUM ('sad');
    CREATE TABLE v (k serial PRIMARY KEY, i bigint, f float8, r real, n numeric, wide numeric(30, 2), t text, c char(3),
      b bytea, flag bool DEFAULT true, zoneless timestamp DEFAULT now(), zoned timestamptz, m mood DEFAULT 'sad', list int[],
      id uuid DEFAULT gen_random_uuid(), next int GENERATED ALWAYS AS (k + 1) STORED CHECK (next > 0));
    INSERT INTO v VALUES (DEFAULT, 9007199254740993, 'Infinity', 0.5, 1.50, 12345678901234567890.10, 'É', 'a', '\\x00', false,
      '2022-06-01 12:00:00', '2022-06-01 12:00:00+02', 'sad', '{1,NULL}', NULL);
    INSERT INTO v (f, t) VALUES (5e-324, NULL), (0.1, ''), (1, 'NULL'), (2, '\\N'), (3, E'\\t\\n\\\\'), (4, 'gone');
    DELETE FROM v WHERE t = 'gone';
    CREATE TABLE keyed (k text COLLATE "en-x-icu" PRIMARY KEY, u int UNIQUE, v int REFERENCES v);
    INSERT INTO keyed (k) VALUES ('a'), ('B'), ('_c'), ('É'), ('Z'), ('b2');
    CREATE TABLE event (k int PRIMARY KEY) PARTITION BY RANGE (k);
    CREATE TABLE low PARTITION OF event FOR VALUES FROM (0) TO (5); CREATE TABLE high PARTITION OF event DEFAULT;
    INSERT INTO event SELECT generate_series(1, 9);
    CREATE TABLE nullable AS SELECT nullif(i, 0) AS k FROM generate_series(0, 1000) i;
    CREATE VIEW seen AS SELECT 1 AS one`,
    "TEMPLATE template0 ENCODING 'LATIN1'",
  );
  const bench = new Bench(source);
  bench.env = { TZ: 'Pacific/Auckland' };
  await bench.copy({ keyed: 2, event: 2, nullable: 2 });
  const { notCopied } = await bench.expectVerified();
  expect(query(bench.target, 'SELECT * FROM v WHERE k = 1')).toEqual([
    [
      1,
      9007199254740993n,
      Number.POSITIVE_INFINITY,
      0.5,
      1.5,
      '12345678901234567890.10',
      'É',
      'a  ',
      Buffer.from([0]),
      0,
      '2022-06-01 12:00:00',
      '2022-06-01 10:00:00+00',
      'sad',
      '{1,NULL}',
      null,
      2,
    ],
  ]);
  expect(query(bench.target, 'SELECT f, t FROM v WHERE k > 1')).toEqual([
    [5e-324, null],
    [0.1, ''],
    [1, 'NULL'],
    [2, '\\N'],
    [3, '\t\n\\'],
  ]);
  expect(
    query(bench.target, 'SELECT (SELECT count(*) FROM event), (SELECT count(*) FROM nullable), n FROM "S .1.T.2"'),
  ).toEqual([[9, 1001, 9]]);
  for (const named of [
    'default of "v"."id"',
    'formula of "v"."next"',
    'v_next_check',
    'view "seen"',
    'partition "low"',
    'type "mood"',
    'collation',
  ]) {
    expect(notCopied).toContainEqual(expect.stringContaining(named));
  }
  expect(notCopied.join()).not.toMatch(/v_k_seq|v_pkey|keyed_u_key|keyed_v_fkey/);
  expect(bench.read('NOT_COPIED.sql')).toContain('CREATE VIEW "public"."seen"');

  const expected = sqliteSnapshot(bench.target);
  await bench.redo(['keyed-1', 'REST']);
  expect(sqliteSnapshot(bench.target)).toEqual(expected);
  execute(bench.target, 'INSERT INTO v DEFAULT VALUES');
  expect(query(bench.target, "SELECT k, flag, m, zoneless > datetime('now', '-1 hour') FROM v WHERE k > 6")).toEqual([
    [8, 1, 'sad', 1],
  ]);
  const [before, after] = await bench.survey();
  expect(after.measures.filter(({ checksum }, at) => checksum !== before.measures[at].checksum)).toMatchObject([
    { table: 'v' },
  ]);
});

test('a value that PostgreSQL cannot hold is named by table, column and key', async () => {
  const cases = [
    ['INTEGER', '1', '1.5', 'holds 1.5'],
    ['INTEGER', '1', "'x'", 'holds "x"'],
    ['TEXT', "'a'", "CAST(x'610062' AS TEXT)", 'holds "a\\u0000b"'],
    ['TEXT', "'a'", "CAST(x'ff' AS TEXT)", "holds x'ff'"],
    ['BLOB', "x'00'", "'text'", 'holds "text"'],
    ['', "'a'", '5', 'holds 5'],
  ];
  const tables = [...cases, ['TEXT', "'é'", 'char(128512)']].map(
    ([type, good, bad], at) =>
      `CREATE TABLE t${at} (k INT PRIMARY KEY, c ${type}); INSERT INTO t${at} VALUES (1, ${good}), (7, ${bad}), (9, ${good});`,
  );
  const bench = new Bench({ sqlite: tables.join('') }, postgres('', "TEMPLATE template0 ENCODING 'LATIN1'"));
  await bench.stage();
  await succeeds(bench.import(SCHEMA));
  await fails(
    bench.import('REST', '-continue_on_error'),
    ...cases.map(([, , , finding], at) => `"t${at}" refuses the row with k = 7: column "c" ${finding}`),
    /"t6" refuses the row with k = 7: column "c": .*LATIN1/,
  );
  expect(psql(bench.target, 'SELECT count(*) FROM t0')).toBe('0');
});

test('a value or a name that SQLite cannot hold is named', async () => {
  const cases = [
    ['float8', 'NaN'],
    ['real', '-0'],
    ['numeric', '0.12345678901234567891'],
    ['numeric', 'NaN'],
  ];
  const tables = cases.map(
    ([type, bad], at) =>
      `CREATE TABLE t${at} (k int PRIMARY KEY, c ${type}); INSERT INTO t${at} VALUES (1, 1), (7, '${bad}');`,
  );
  // The export must get out of a COPY that is still running.
  const bench = new Bench(postgres(`${tables.join('')} INSERT INTO t0 SELECT i, i FROM generate_series(10, 100000) i`));
  await bench.prepare();
  await bench.plan('E', 'SAPAPPL0');
  await fails(
    bench.export('SAPAPPL0', '-continue_on_error'),
    ...cases.map(([, bad], at) => new RegExp(`"t${at}" refuses the row with k = 7: column "c" holds "?${bad}`)),
  );
  psql(bench.source, 'ALTER TABLE t0 DROP k, ADD k int; CREATE TABLE "T0" (n int)');
  await fails(bench.export('SAPAPPL0'), '"t0" is not defined as in the structure file');
  await fails(bench.run('dbtool', ['inspect', 'source', '--peer', 'SQLITE']), 'cannot tell', '"T0" and "t0"');
});
