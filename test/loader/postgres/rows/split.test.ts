import { expect } from 'vitest';
import { checkConditions } from '../../../../src/planning/where-check.js';
import { ownRelease } from '../../../support/postgres.js';
import { Bench } from '../../bench.js';
import { postgres, psql, test, useCluster } from '../cluster.js';

useCluster();

test("tables of PostgreSQL's own types are cut into like parts that take each row once", async () => {
  const bench = new Bench(
    postgres(`
      CREATE TABLE bkpf (mandt char(3), belnr char(10), PRIMARY KEY (mandt, belnr));
      INSERT INTO bkpf SELECT '100', to_char(i, 'FM0000000000') FROM generate_series(1, 999) i;
      CREATE TABLE lopsided AS SELECT least(i, 3) AS k FROM generate_series(1, 100) i;
      CREATE TABLE timed AS SELECT timestamptz '2020-01-01' + i * interval '1.5 s' AS k FROM generate_series(1, 100) i;
      CREATE TABLE awkward AS SELECT E'it''s \\\\' || chr(64 + i) || E'\\n' || repeat('x', 999) AS k FROM generate_series(1, 9) i;
      CREATE TABLE uncut AS SELECT '{}'::json AS k, 1 AS same FROM generate_series(1, 9);
      CREATE TABLE sampled (k int NOT NULL, filler char(900)) WITH (fillfactor = 10);
      INSERT INTO sampled SELECT i, '' FROM generate_series(1, 9000) i`),
    postgres(),
  );
  const wanted = { bkpf: 3, lopsided: 4, timed: 2, awkward: 3, uncut: 2, sampled: 2 };
  await bench.prepare();
  const requests = [];
  for (const [table, count] of Object.entries(wanted))
    requests.push({ table, parts: await bench.split(`${table}%${count}`) });
  const cut = requests.filter(({ parts }) => parts.length > 0);
  expect(cut.flatMap(({ parts }) => checkConditions(parts))).toEqual([]);
  expect(cut[0].parts[0]).toBe(`WHERE ("belnr" <= '0000000333')`);
  const measures = await bench.measure(bench.source, requests, []);
  const { sampled, ...sizes } = Object.fromEntries(
    measures.map(({ table, parts }) => [table, parts.map(({ rows }) => rows)]),
  );
  expect(sizes).toEqual({
    bkpf: [333, 333, 333],
    lopsided: [2, 98, 0],
    timed: [50, 50, 0],
    awkward: [2, 3, 4, 0],
    uncut: [],
  });
  expect(Math.abs(sampled[0] - 4500)).toBeLessThan(200);
});

test("a part's retry removes exactly its rows, whatever the two sides' collations and encodings", async () => {
  const source = postgres(
    "CREATE TABLE t (k text NOT NULL); INSERT INTO t VALUES ('a'), ('B'), ('_c'), ('É'), ('€'), ('ÿ')",
    "TEMPLATE template0 ENCODING 'WIN1252'",
  );
  const bench = new Bench(
    source,
    postgres(
      '',
      ownRelease >= 15 && psql('postgres', `SELECT to_regcollation('"en-x-icu"')`)
        ? "TEMPLATE template0 LOCALE_PROVIDER icu ICU_LOCALE 'en'"
        : '',
    ),
  );
  await bench.copy({ t: 3 });
  expect(bench.parts.t[1]).toBe(`WHERE ("k" > '_c') AND ("k" <= 'É')`);
  const versions = () => psql(bench.target, 'SELECT k, xmin FROM t ORDER BY k COLLATE "C"').split('\n');
  const before = versions();
  await bench.redo(['t-2']);
  const after = versions();
  expect(after.map((row) => row.split('|')[0])).toEqual(['B', '_c', 'a', 'É', 'ÿ', '€']);
  expect(after.map((row, at) => row !== before[at])).toEqual([false, false, true, true, false, false]);
  await bench.expectVerified();
});
