import { expect } from 'vitest';
import { fails, succeeds } from '../../workbench.js';
import { postgres, psql, test, useCluster } from '../cluster.js';
import { killAndRestart } from '../kill.js';
import { LargeObjectBench, LISTING, objects } from './bench.js';

// This server has room for the locks of far fewer objects than a test copies.
useCluster({ settings: ['max_locks_per_transaction = 32', 'max_connections = 10', 'autovacuum = off'] });

const COUNT = 'SELECT count(*) FROM pg_largeobject_metadata';

test('a kill in the load or in the removal loses and doubles nothing, and the locks suffice', async () => {
  const source = postgres(`
    CREATE ROLE anna; SET ROLE anna; ${objects(10001, 14000)}
    SELECT lo_put(10500, 3000000, 'end'), lo_put(12000, 3000000, 'end'), lo_unlink(13000)`);
  const bench = new LargeObjectBench(source, postgres());
  const count = () => Number(psql(bench.target, COUNT));
  await bench.stage();
  await killAndRestart(bench, 'REST', 'SELECT lo_create(12000)', () => {
    expect(count()).toBeGreaterThan(1900);
    expect(count()).toBeLessThan(2000);
  });
  expect(psql(bench.target, LISTING)).toBe(psql(source, LISTING));

  for (const url of [source, bench.target]) psql(url, "SELECT lo_from_bytea(13000, 'not in the dump')");
  psql(bench.target, "SELECT lo_put(10001, 0, 'old'), lo_put(14000, 0, 'old')");
  bench.setTasks('REST', 'err');
  await killAndRestart(bench, 'REST', 'SELECT lo_unlink(12000)', () => expect(count()).toBeLessThan(2100));
  expect(psql(bench.target, LISTING)).toBe(psql(source, LISTING));
});

test('an object that the copy did not create is replaced only on order', async () => {
  const bench = new LargeObjectBench(postgres(objects(1, 3)), postgres("SELECT lo_from_bytea(2, 'mine')"));
  await bench.stage();
  psql(bench.source, objects(900, 900));
  bench.edit('REST.E.TSK', ' ok', ' err');
  await succeeds(bench.export('REST'));
  await fails(bench.import('REST'), /creation of .* already has the large object 2, and it was left/, 'Next:');
  expect(psql(bench.target, 'SELECT lo_get(2), lo_unlink(2)')).toBe('\\x6d696e65|1');

  // This oid was free at the preparation, and the target's object begins with the source's bytes.
  psql(bench.target, "SELECT lo_from_bytea(900, '900 and more')");
  const before = psql(bench.target, LISTING);
  bench.setTasks('REST', 'xeq');
  for (const state of ['xeq', 'err']) {
    expect(bench.read('REST.I.TSK')).toMatch(new RegExp(`^D .* ${state}$`, 'm'));
    await fails(bench.import('REST'), /import of .* already has the large object 900,/, '--drop-existing');
    expect(psql(bench.target, LISTING)).toBe(before);
  }
  await bench.redo(['REST']);
  expect(psql(bench.target, LISTING)).toBe(psql(bench.source, LISTING));
  expect(psql(bench.target, COUNT)).toBe('4');
  expect(await bench.differences()).toEqual([]);
});
