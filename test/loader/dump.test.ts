import { readdirSync, readFileSync, truncateSync } from 'node:fs';
import { expect, test } from 'vitest';
import { readFinishedToc } from '../../src/loader/dump/checks.js';
import { readDumpedTable } from '../../src/loader/dump/reader.js';
import { fails, numbers, succeeds, TABLES, Workbench } from './workbench.js';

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
