import { readdirSync } from 'node:fs';
import { DatabaseSync } from '@photostructure/sqlite';
import { expect, test, vi } from 'vitest';
import { query } from '../../../support/sqlite.js';
import { numbers, succeeds, TABLES, Workbench } from '../../workbench.js';

test('six imports start at once on one new target', async () => {
  const names = ['a', 'b', 'c', 'd', 'e', 'f'];
  const tables = names.map(
    (name) => `CREATE TABLE ${name} (k INTEGER PRIMARY KEY AUTOINCREMENT, v); CREATE INDEX ${name}_v ON ${name} (v);
      ${numbers(5000)} INSERT INTO ${name} SELECT i, 'é' || random() FROM n;`,
  );
  const bench = new Workbench(`
    PRAGMA encoding = 'UTF-16le'; PRAGMA page_size = 8192; PRAGMA auto_vacuum = 1; ${tables.join('')}`);
  await bench.prepare();
  const blocks = bench.read(`${TABLES}.STR`).split(/^(?=tab:)/m);
  await Promise.all(
    names.map(async (name, index) => {
      bench.write(`${name}.STR`, blocks[index]);
      await Promise.all([bench.plan('E', name), bench.plan('I', name)]);
      await succeeds(bench.export(name));
    }),
  );
  await Promise.all(names.map((name) => succeeds(bench.import(name))));
  expect(readdirSync(bench.folder).filter((name) => name.startsWith('target'))).toEqual(['target.db']);
  bench.expectFaithfulCopy();
  expect(query(bench.target, 'SELECT * FROM pragma_integrity_check, pragma_page_size')).toEqual([['ok', 8192]]);
});

test('an import waits for the write lock, and a second run of its package is turned away', async () => {
  const bench = new Workbench('CREATE TABLE t (a); INSERT INTO t VALUES (1)');
  await bench.stage();
  const other = new DatabaseSync(bench.target);
  other.exec('BEGIN IMMEDIATE');
  const waiting = bench.import(TABLES);
  await vi.waitUntil(() => bench.read(`${TABLES}.I.TSK`) === '', { timeout: 120_000 });
  expect((await bench.import(TABLES)).stderr).toContain('already seems to exist');
  other.exec('ROLLBACK');
  other.close();
  await succeeds(waiting);
  bench.expectFaithfulCopy();
});

test.each([
  ['large values', 150, 'iif(i % 2, zeroblob(2000000), hex(zeroblob(1000000)))'],
  ['small values', 60_000, 'iif(i % 2, zeroblob(5000), hex(zeroblob(2500)))'],
])('300 MB of %s pass through processes of under 250 MB', async (_, rows, value) => {
  const bench = new Workbench(`CREATE TABLE t (v); ${numbers(rows)} INSERT INTO t SELECT ${value} FROM n`);
  // The kernel's own peak figure would include the test runner's memory from before the exec.
  bench.write(
    'peak.cjs',
    `let peak = 0;
     const look = () => { peak = Math.max(peak, process.memoryUsage.rss()); };
     setInterval(look, 2).unref();
     process.on('exit', () => { look(); require('node:fs').appendFileSync('peaks', peak + '\\n'); });`,
  );
  bench.launcher = [process.execPath, '--require', './peak.cjs'];
  await bench.copy();
  const [source, target] = await Promise.all([bench.source, bench.target].map((path) => bench.measure(path, ['t'])));
  expect(target).toEqual(source);
  expect(target[0].rows).toBe(rows);
  const peaks = bench.read('peaks').trim().split('\n').map(Number);
  expect(peaks).toHaveLength(7);
  expect(Math.max(...peaks) / 1e6).toBeLessThan(250);
});
