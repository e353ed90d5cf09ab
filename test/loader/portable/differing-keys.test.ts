import { expect } from 'vitest';
import { narrowSearch } from '../../../src/planning/differing-keys.js';
import { createDatabase } from '../../support/sqlite.js';
import { Bench } from '../bench.js';
import { postgres, test, useCluster } from '../postgres/cluster.js';
import { numbers, typeOf } from '../workbench.js';

useCluster();

/** Searches as the verification does. `keys` has the columns by table. */
async function search(bench, keys) {
  const found = { rounds: 0 };
  let open = Object.entries(keys).map(([table, columns]) => ({ table, search: { columns } }));
  for (; open.length > 0; found.rounds++) {
    const [source, target] = await Promise.all([
      bench.measure(bench.source, open, ['--checksums', '--peer', typeOf(bench.target)]),
      bench.measure(bench.target, open, ['--checksums', '--peer', typeOf(bench.source)]),
    ]);
    for (const { found: answer } of [...source, ...target]) expect(answer.keys?.length ?? 0).toBeLessThan(10_001);
    open = open.flatMap(({ table, search }, at) => {
      const { next, differences } = narrowSearch(search, source[at].found, target[at].found);
      found[table] = differences;
      return next ? [{ table, search: next }] : [];
    });
  }
  return found;
}

const LONG = 'p'.repeat(300);
const SMALL = `
  CREATE TABLE pair (name text, n bigint, v text); CREATE TABLE same (a bigint); CREATE TABLE bare (a text, b bigint);
  INSERT INTO pair VALUES ('é', 9007199254740993, 'x'), ('é', 9007199254740992, 'x'), ('${LONG}/1', 1, 'x'), ('${LONG}/2', 1, 'x');
  INSERT INTO same VALUES (1); INSERT INTO bare VALUES (NULL, 1), (NULL, 1), (NULL, 1), ('a', 2);`;
const DAMAGE = `
  UPDATE pair SET v = NULL WHERE n = 9007199254740993; DELETE FROM pair WHERE name LIKE '%/2';
  INSERT INTO bare VALUES (NULL, 1), ('b', 2);`;

test.each(['SQLite to SQLite', 'SQLite to PostgreSQL', 'PostgreSQL to PostgreSQL'])(
  '%s: the first keys that differ are found in their order',
  async (pair) => {
    const bench = new Bench('', '');
    const big = `CREATE TABLE big (id bigint, v text); ${numbers(12_000)} INSERT INTO big SELECT i - 20, 'v' FROM n;`;
    const damage = `
      UPDATE big SET v = 'w' WHERE id = 9 OR id > 11000; DELETE FROM big WHERE id IN (-3, -11);
      INSERT INTO big VALUES (10, 'v'), (-40, 'v'); ${DAMAGE}`;
    [bench.source, bench.target] = pair.split(' to ').map((product, side) => {
      const sql = SMALL + big + (side === 0 ? '' : damage);
      return product === 'SQLite' ? createDatabase(bench.path(`${side}.db`), sql) : postgres(sql);
    });
    expect(await search(bench, { big: ['id'], pair: ['name', 'n'], same: ['a'], bare: ['a', 'b'] })).toEqual({
      rounds: 3,
      big: [
        'id = -40 is only in the target',
        'id = -11 is missing in the target',
        'id = -3 is missing in the target',
        'id = 9 is changed',
        'id = 10 is doubled in the target',
      ],
      pair: [
        `(name = "${'p'.repeat(20)}...${'p'.repeat(15)}/2", n = 1) is missing in the target`,
        '(name = "é", n = 9007199254740993) is changed',
      ],
      same: [],
      bare: [
        '(a = NULL, b = 1) has 3 row(s) in the source and 4 in the target',
        '(a = "b", b = 2) is only in the target',
      ],
    });
  },
);

test('a reader that does not search leaves the keys unknown', () => {
  expect(narrowSearch({ columns: ['id'] }, undefined, { keys: [] })).toEqual({ differences: [] });
});
