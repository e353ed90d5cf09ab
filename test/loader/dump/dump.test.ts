import { readdirSync, readFileSync, truncateSync } from 'node:fs';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { readFinishedToc } from '../../../src/loader/dump/checks.js';
import { readDumpedTable } from '../../../src/loader/dump/reader.js';
import { fails, numbers, succeeds, TABLES, Workbench } from '../workbench.js';

const twoTables = (bytes) => `
  CREATE TABLE a (v); INSERT INTO a VALUES (1), (2);
  CREATE TABLE b (v); INSERT INTO b VALUES (randomblob(${bytes})), (3)`;
const [DUMP, TOC] = [`${TABLES}.001`, `${TABLES}.TOC`];

test('a dump spans files of the given size', async () => {
  const bench = new Workbench(twoTables(20_000));
  await bench.copy({ fileSize: '8K' });
  const files = readdirSync(bench.folder).filter((name) => /\.\d{3}$/.test(name));
  expect(files.map((name) => readFileSync(bench.path(name)).length)).toEqual([8192, 8192, 6144]);
  bench.expectFaithfulCopy();
});

test('no byte of a dump can change unnoticed', async () => {
  const bench = new Workbench('CREATE TABLE a (v); INSERT INTO a VALUES (randomblob(1100))');
  await bench.stage({ fileSize: '2K' });
  const location = { directory: bench.folder, tocFile: bench.path(TOC) };
  const countRows = async () => {
    const { batches } = await readDumpedTable(location, await readFinishedToc(location), { table: { name: 'a' } });
    let rows = 0;
    for await (const batch of batches) rows += batch.rows;
    return rows;
  };
  for (const file of [DUMP, `${TABLES}.002`]) {
    const intact = readFileSync(bench.path(file));
    for (const position of intact.keys()) {
      bench.write(file, intact.with(position, intact[position] ^ (1 << (position % 8))));
      await expect(countRows(), `byte ${position} of ${file}`).rejects.toThrow(file);
    }
    bench.write(file, intact);
  }
  expect(await countRows()).toBe(1);
});

test('a damaged dump is refused by name, and a new export mends it', async () => {
  const bench = new Workbench(twoTables(3000));
  await bench.stage();
  const [dump, toc] = [readFileSync(bench.path(DUMP)), bench.read(TOC)];
  const refused = async (damage, ...fragments) => {
    bench.write(DUMP, dump);
    bench.write(TOC, toc);
    damage();
    await fails(bench.import(TABLES), ...fragments);
  };
  const swapped = toc.replace('tab: a', 'tab: c').replace('tab: b', 'tab: a');
  await refused(() => bench.write(TOC, swapped), DUMP, 'checksum');
  await refused(() => bench.edit(TOC, '#2 rows', '#3 rows'), DUMP, '2 rows, not 3');
  await refused(() => bench.edit(TOC, 'tab: b', 'tab: a'), TOC, '2 entries');
  await refused(() => bench.edit(TOC, 'tab: a\n', 'tab: a\nWHERE ("v" > 1)\n'), TOC, 'the task is for all rows');
  await refused(() => bench.edit(TOC, /eof:.*/, ''), TOC, 'unfinished');
  await refused(() => bench.edit(TOC, 'distmon/1', 'distmon/2'), TOC, 'version "distmon/2"');
  await refused(() => bench.write(DUMP, Buffer.from(dump).fill('2', 13, 14)), DUMP, 'version "distmon/2"');
  await refused(() => truncateSync(bench.path(DUMP), dump.length - 1), DUMP, `has ${dump.length - 1} bytes`);
  await refused(() => bench.write(DUMP, dump.with(3000, dump[3000] ^ 1)), DUMP, 'checksum');

  await bench.plan('E', TABLES);
  await succeeds(bench.export(TABLES));
  const newToc = bench.read(TOC);
  bench.write(TOC, toc);
  await fails(bench.import(TABLES), DUMP, TOC, 'another export');
  bench.write(TOC, newToc);
  await succeeds(bench.import(TABLES));
  bench.expectFaithfulCopy();
});

test('a full disk names the folder, and the run resumes once there is space', async () => {
  const bench = new Workbench(`
    CREATE TABLE a (v); INSERT INTO a VALUES (1);
    CREATE TABLE b (v); ${numbers(300)} INSERT INTO b SELECT randomblob(4000) FROM n`);
  const withLittleSpace = (start) => {
    bench.launcher = ['sh', '-c', 'ulimit -f 400 && exec "$@"', 'sh', process.execPath];
    const running = start();
    bench.launcher = [process.execPath];
    return running;
  };
  await bench.prepare();
  await Promise.all([bench.plan('E', TABLES), bench.plan('I', TABLES)]);
  await fails(
    withLittleSpace(() => bench.export(TABLES)),
    `No space is left in ${bench.folder} `,
  );
  expect(bench.read(`${TABLES}.E.TSK`)).toBe('D a E ok\nD b E err\n');
  await succeeds(bench.export(TABLES));
  await fails(
    withLittleSpace(() => bench.import(TABLES)),
    `free space of ${bench.folder} `,
  );
  await succeeds(bench.import(TABLES));
  bench.expectFaithfulCopy();
});

test('a damaged page in the source fails the export and does not shorten the table', async () => {
  const bench = new Workbench(`CREATE TABLE t (v); ${numbers(20_000)} INSERT INTO t SELECT 'row ' || i FROM n`);
  bench.write('source.db', readFileSync(bench.source).fill(0xff, 40 * 4096, 41 * 4096));
  await bench.prepare();
  await bench.plan('E', TABLES);
  await fails(bench.export(TABLES), 'export of t failed', 'source.db is damaged');
  expect(bench.read(TOC)).not.toMatch(/tab: t|eof:/);
});

const LARGE = `CREATE TABLE a (v); INSERT INTO a VALUES (1);
  CREATE TABLE b (v); ${numbers(140)} INSERT INTO b SELECT randomblob(100000 + i) FROM n;
  CREATE TABLE c (v); INSERT INTO c VALUES (randomblob(7000000))`;
const cachedBytes = async (path) => Number((await execa('fincore', ['-bno', 'RES', path])).stdout);

test.each([
  ['past the page cache', {}],
  ['through the page cache', { DISTMON_DIRECT_IO: 'off' }],
  [
    'from memory that is not aligned',
    { NODE_OPTIONS: '--import=data:text/javascript,delete%20globalThis.WebAssembly' },
  ],
])('large tables go %s whole, across files, and a change in their middle is found', async (_, env) => {
  const bench = new Workbench(LARGE);
  bench.env = env;
  await bench.stage({ fileSize: '9000K' });
  const intact = readFileSync(bench.path(DUMP));
  bench.write(DUMP, Buffer.from(intact).fill('damage', 5_000_000, 5_000_006));
  await fails(bench.import(TABLES), DUMP, 'checksum');
  bench.write(DUMP, intact);
  await succeeds(bench.import(TABLES));
  bench.expectFaithfulCopy();
});

test('a large dump stays out of the page cache, unless direct I/O is switched off', async ({ skip }) => {
  const [direct, usual] = [new Workbench(LARGE), new Workbench(LARGE)];
  const probe = direct.path('probe');
  const probed = execa('dd', ['if=/dev/zero', `of=${probe}`, 'bs=1M', 'count=1', 'oflag=direct']);
  if ((await probed.then(() => cachedBytes(probe)).catch(() => 1)) > 0) skip('This file system has no direct I/O.');
  usual.env = { DISTMON_DIRECT_IO: 'off' };
  await Promise.all([direct.copy(), usual.copy()]);
  // The first and last chunk of each table go the usual way.
  expect(await cachedBytes(direct.path(DUMP))).toBeLessThan(7_000_000);
  expect(await cachedBytes(usual.path(DUMP))).toBeGreaterThan(14_000_000);
});

test('a disk that fills up within a chunk fails that table, and the next run completes it', async () => {
  const bench = new Workbench(LARGE);
  await bench.prepare();
  await Promise.all([bench.plan('E', TABLES), bench.plan('I', TABLES)]);
  bench.launcher = ['sh', '-c', 'ulimit -f 10000 && exec "$@"', 'sh', process.execPath];
  await fails(bench.export(TABLES), `No space is left in ${bench.folder} `);
  expect(bench.read(`${TABLES}.E.TSK`)).toBe('D a E ok\nD b E err\nD c E xeq\n');
  bench.launcher = [process.execPath];
  await succeeds(bench.export(TABLES));
  await succeeds(bench.import(TABLES));
  bench.expectFaithfulCopy();
});
