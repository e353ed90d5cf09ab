import { expect } from 'vitest';
import { Bench } from '../../bench.js';
import { succeeds } from '../../workbench.js';
import { postgres, psql, test, useCluster } from '../cluster.js';

useCluster();

const SOURCE = `
  CREATE TABLE t (id int, note text, score float8, marks int[]);
  INSERT INTO t SELECT n, repeat('x', n % 1500), CASE WHEN n % 9 = 0 THEN -('NaN'::float8) ELSE n END, ARRAY[n, NULL]
  FROM generate_series(1, 3000) n;
  UPDATE t SET marks[2] = 1 WHERE id = 5`;

/** Copies the table, and gives what R3load has measured on the way. */
async function copied(splits = {}) {
  const bench = new Bench(postgres(SOURCE), postgres());
  bench.env.DISTMON_MEASURES_FILE = bench.path('export.jsonl');
  await bench.stage(splits);
  bench.env.DISTMON_MEASURES_FILE = bench.path('import.jsonl');
  await bench.load();
  const earlyIn = (file) => {
    const all = bench.read(file).trim().split('\n').map(JSON.parse);
    return bench.parts.t?.map((part) => all.find(({ condition }) => condition === part)) ?? all;
  };
  const measure = async (database, early, parts = bench.parts.t) => {
    const input = JSON.stringify([early || parts ? { table: 't', parts, early } : 't']);
    return JSON.parse((await succeeds(bench.run('dbtool', ['measure', '--checksums=2'], { database, input }))).stdout);
  };
  const sides = [
    [bench.source, earlyIn('export.jsonl')],
    [bench.target, earlyIn('import.jsonl')],
  ];
  return { bench, sides, measure };
}

/** With these, the answer shows whether the table was read. */
const falsified = (early) => early.map((measure) => ({ ...measure, sums: ['0', '0', '0', '0', '0'] }));

test.for([{}, { t: 3 }])('the checksums on the way are those of a fresh reading, and spare it: %j', async (splits) => {
  const { sides, measure } = await copied(splits);
  for (const [database, early] of sides) {
    const fresh = await measure(database);
    expect(await measure(database, early)).toEqual(fresh);
    expect(await measure(database, falsified(early))).toMatchObject({ rows: 3000, checksum: `2:${'0'.repeat(32)}` });
  }
});

test.for([
  "UPDATE t SET note = 'y' WHERE id = 7",
  'DELETE FROM t WHERE id = 7',
  'INSERT INTO t SELECT * FROM t WHERE id = 7',
  'DELETE FROM t WHERE id = 7; INSERT INTO t SELECT * FROM t WHERE id = 8; VACUUM FREEZE t',
  'ALTER TABLE t DROP marks, ADD marks int[]',
  'ALTER TABLE t ALTER id TYPE int USING id + 1',
])('a table is read again after %s', async (change) => {
  const { sides, measure } = await copied();
  for (const [database, early] of sides) {
    psql(database, change);
    expect(await measure(database, falsified(early))).toEqual(await measure(database));
  }
});

test('parts whose gap is as large as their overlap do not pass', async () => {
  const { bench, sides, measure } = await copied({ t: 2 });
  const parts = ['WHERE ("id" <= 1500)', 'WHERE ("id" > 1400) AND ("id" <= 2900)'];
  const early = falsified(sides[0][1]).map((one, part) => ({ ...one, condition: parts[part], rows: 1500 }));
  expect(await measure(bench.source, early, parts)).toEqual(await measure(bench.source, undefined, parts));
});
