import { mkdirSync, readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { succeeds, TABLES, Workbench } from '../workbench.js';

test('sizes go into the working directory, for tables, keys and indexes', async () => {
  const bench = new Workbench(`
    CREATE TABLE t (k TEXT PRIMARY KEY, v); CREATE INDEX i ON t (k); INSERT INTO t VALUES ('a', zeroblob(41000))`);
  await bench.prepare();
  mkdirSync(bench.path('sizes'));
  await succeeds(bench.run('r3szchk', ['-l', 'log', '-p', '..', '-s', 'DB', '-t', 'X'], { cwd: bench.path('sizes') }));
  expect(readdirSync(bench.path('sizes'))).toEqual(['DBSIZE.XML', `${TABLES}.EXT`, 'log']);
  expect(bench.read(`sizes/${TABLES}.EXT`)).toBe('t 45056\nt~0 4096\ni 4096\n');
  expect(bench.read('sizes/DBSIZE.XML')).toContain('<dbsize bytes="53248">');
});
