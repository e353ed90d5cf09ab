import { test } from 'vitest';
import { fails, TABLES, Workbench } from '../workbench.js';

test('an unknown table, a bad request and a bad hint are named', async () => {
  const bench = new Workbench('CREATE TABLE t (a, b)');
  await bench.prepare();
  const split = (request) => bench.run('r3ta', ['-f', `${TABLES}.STR`, '-o', 'out.WHR', '-table', request]);
  await fails(split('u%4'), 'has no table u');
  await fails(split('t%0'), '"t%0" is neither');
  bench.write('R3ta_hints.txt', 't rowid\n');
  await fails(split('t%2'), 'names the column rowid', 'one of a, b');
});
