import { expect, test } from 'vitest';
import { query } from '../../../support/sqlite.js';
import { numbers, succeeds, Workbench } from '../../workbench.js';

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
