import { expect, test } from 'vitest';
import { execute, query } from '../support/sqlite.js';
import { fails, numbers, succeeds, TABLES, Workbench } from './workbench.js';

async function cut(sql, request) {
  const bench = new Workbench(sql);
  await bench.prepare();
  const conditions = await bench.split(request);
  return { bench, conditions, sizes: partSizes(bench, conditions) };
}

/** Also proves that each row is in exactly one part. */
function partSizes(bench, conditions) {
  if (conditions.length === 0) return [];
  const memberships = conditions.map((condition) => `iif(${condition.slice('WHERE'.length)}, 1, 0)`);
  expect(query(bench.source, `SELECT DISTINCT ${memberships.join(' + ')} FROM t`)).toEqual([[1]]);
  return query(bench.source, `SELECT ${memberships.map((member) => `sum(${member})`)} FROM t`)[0];
}

test('rows with a NULL key have their own part', async () => {
  const bench = new Workbench(`
    CREATE TABLE t (k int UNIQUE); ${numbers(1000)} INSERT INTO t SELECT i FROM n; INSERT INTO t VALUES (NULL)`);
  expect(await bench.copyInParts('t%4')).toEqual([
    'WHERE ("k" <= 250)',
    'WHERE ("k" > 250) AND ("k" <= 500)',
    'WHERE ("k" > 500) AND ("k" <= 750)',
    'WHERE ("k" > 750)',
    'WHERE ("k" IS NULL)',
  ]);
  bench.expectFaithfulCopy();
});

test("the retry of a part removes exactly its rows, by the column's own collation", async () => {
  const bench = new Workbench(`
    CREATE TABLE t (id INTEGER PRIMARY KEY AUTOINCREMENT, "the key" TEXT NOT NULL COLLATE NOCASE); CREATE INDEX i ON t (id);
    INSERT INTO t ("the key") VALUES ('a'), ('B'), ('_c'), ('É'), ('b'), ('A'), ('it''s'), ('Z'), ('gone');
    DELETE FROM t WHERE id = 9`);
  bench.write('R3ta_hints.txt', 'other x\nt the%20key\n');
  const conditions = await bench.copyInParts('t%3');
  expect(conditions[1]).toMatch(/^WHERE \("the key" > 'a'\) AND/i);
  bench.edit('T-2.I.TSK', 'D t I ok', 'D t I err');
  await succeeds(bench.import('T-2'));
  bench.expectFaithfulCopy();
});

test('dense keys fall into equal parts, asked for by number or by size', async () => {
  const sql = `CREATE TABLE t (v, k INTEGER PRIMARY KEY); ${numbers(100_000)} INSERT INTO t SELECT i, i FROM n`;
  const { bench, conditions, sizes } = await cut(sql, 't%16');
  expect(conditions[0]).toBe('WHERE ("k" <= 6250)');
  expect(sizes).toEqual(Array(16).fill(6250));
  expect(partSizes(bench, await bench.split('t:30000'))).toEqual(Array(4).fill(25_000));
});

test('bounds beyond 2^53 are exact', async () => {
  const sql =
    'CREATE TABLE t (k INTEGER PRIMARY KEY); INSERT INTO t VALUES (1), (2), (600000000000000001), (600000000000000002)';
  const { conditions, sizes } = await cut(sql, 't%8');
  expect(conditions.at(-1)).toBe('WHERE ("k" > 600000000000000001)');
  expect(sizes).toEqual([1, 1, 1, 1]);
});

test('a leading key column with few values gives way to the next', async () => {
  const { conditions, sizes } = await cut(
    `CREATE TABLE t (MANDT TEXT NOT NULL, BELNR TEXT NOT NULL, PRIMARY KEY (MANDT, BELNR)) WITHOUT ROWID;
     ${numbers(1000)} INSERT INTO t SELECT iif(i < 5, '000', '100'), printf('%010d', i) FROM n`,
    't%4',
  );
  expect(conditions[0]).toBe(`WHERE ("BELNR" <= '0000000250')`);
  expect(sizes).toEqual([250, 250, 250, 250]);
});

test('values of every type make bounds, except those that do not fit on a line', async () => {
  const { conditions, sizes } = await cut(
    `CREATE TABLE t (k); ${numbers(100)} INSERT INTO t
       SELECT -i FROM n UNION ALL SELECT i / 7.0 FROM n UNION ALL SELECT randomblob(8) FROM n
       UNION ALL SELECT printf('%03d', i) || iif(i % 3, CAST(iif(i % 2, x'0a', x'ff') AS TEXT), '''') FROM n`,
    't%8',
  );
  expect(conditions.join('\n')).toMatch(/<= -51\)[\s\S]*<= 7\.14\d+\)[\s\S]*<= '051'''\)[\s\S]*<= X'[0-9A-F]{16}'\)/);
  expect(Math.max(...sizes)).toBeLessThanOrEqual(52);
});

test('a column whose largest value fills most rows is still cut', async () => {
  const { sizes } = await cut(
    `CREATE TABLE t (k NOT NULL); ${numbers(100)} INSERT INTO t SELECT min(i, 41) FROM n`,
    't%2',
  );
  expect(sizes).toEqual([40, 60]);
});

test('a table that cannot be cut gives an empty file', async () => {
  const { bench, conditions } = await cut('CREATE TABLE t (a, b)', 't%4');
  expect(conditions).toEqual([]);
  execute(bench.source, 'INSERT INTO t VALUES (1, NULL), (1, NULL), (1, NULL)');
  await bench.split('t%4');
  expect(bench.read('out.WHR')).toBe('');
});

test('an unknown table, a bad request and a bad hint are named', async () => {
  const bench = new Workbench('CREATE TABLE t (a, b)');
  await bench.prepare();
  const split = (request) => bench.run('r3ta', ['-f', `${TABLES}.STR`, '-o', 'out.WHR', '-table', request]);
  await fails(split('u%4'), 'has no table u');
  await fails(split('t%0'), '"t%0" is neither');
  bench.write('R3ta_hints.txt', 't rowid\n');
  await fails(split('t%2'), 'names the column rowid', 'one of a, b');
});
