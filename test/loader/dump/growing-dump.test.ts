import { randomBytes } from 'node:crypto';
import { expect, test } from 'vitest';
import { GrowingDump } from '../../../src/loader/dump/growing-dump.js';
import { DumpWriter } from '../../../src/loader/dump/writer.js';
import { Workbench } from '../workbench.js';

const MB = 1024 ** 2;
const selection = (name) => ({ table: { name } });

test.each([
  ['one file', 1000 * MB],
  ['files that end within a chunk', 3 * MB + 1024],
  ['files of one chunk', 2 * MB],
])('rows are handed out while they are written to %s, and end only with their entry', async (_, maxFileBytes) => {
  const bench = new Workbench();
  const location = { directory: bench.folder, tocFile: bench.path('P.TOC'), maxFileBytes };
  const batches = Array.from({ length: 24 }, () => ({ bytes: randomBytes(MB / 2), rows: 10 }));
  const stream = (some) => ({ format: 'test', batches: some });
  let onFirstRows = () => undefined;
  const firstRows = new Promise((resolve) => {
    onFirstRows = resolve;
  });
  async function* heldUp() {
    yield* batches.slice(0, 20);
    await firstRows;
    yield* batches.slice(20);
  }
  const read = async (name) => {
    const table = await new GrowingDump(location).read(selection(name));
    const [before, pieces] = [table.rows, []];
    for await (const { bytes } of table.batches) {
      pieces.push(Buffer.from(bytes));
      if (name === 'large') onFirstRows();
    }
    return { before, after: table.rows, bytes: Buffer.concat(pieces) };
  };

  const reading = Promise.all([read('large'), read('last')]);
  const writer = new DumpWriter(location, undefined);
  await writer.writeTable('first', undefined, stream(batches.slice(0, 1)));
  await writer.writeTable('large', undefined, stream(heldUp()));
  await writer.writeTable('last', undefined, stream(batches.slice(1, 2)));
  await writer.finish();
  await writer.close();

  const [large, last] = await reading;
  expect([large.before, large.after, last.after]).toEqual([undefined, 240, 10]);
  expect(large.bytes.equals(Buffer.concat(batches.map(({ bytes }) => bytes)))).toBe(true);
  expect(last.bytes.equals(batches[1].bytes)).toBe(true);
});
