import fc from 'fast-check';
import { expect, test } from 'vitest';
import { daysOf, fractionOf, secondsOf } from '../../../../src/loader/portable/values/time-bytes.js';
import { BinaryWriter } from '../../../../src/loader/postgres/rows/binary-writer.js';
import { CopyDataReader } from '../../../../src/loader/postgres/rows/copy-data.js';

function message(type, body) {
  const header = Buffer.from(`${type}....`);
  header.writeUInt32BE(4 + body.length, 1);
  return Buffer.concat([header, body]);
}

test("COPY's rows are gathered whole and counted, wherever the socket cuts them", () => {
  const lengths = fc.array(fc.oneof(fc.integer({ min: 2, max: 30 }), fc.integer({ min: 100_000, max: 600_000 })));
  const cuts = fc.array(fc.constantFrom(1, 3, 7, 8192), { maxLength: 4 }).map((sizes) => [...sizes, 65_536]);
  const property = fc.property(lengths, cuts, (rowLengths, sizes) => {
    const bodies = [...rowLengths.map((length, index) => Buffer.alloc(length, index)), Buffer.from([255, 255])];
    bodies[0] = Buffer.concat([Buffer.alloc(19), bodies[0]]);
    const notice = message('N', Buffer.from('between rows'));
    const sent = Buffer.concat(bodies.flatMap((body) => [notice, message('d', body)]));
    const [others, batches] = [[], []];
    const reader = new CopyDataReader(true, (other) => others.push(other));
    const collect = () => {
      for (const batch of reader.ready.splice(0)) {
        batches.push({ rows: batch.rows, bytes: Buffer.from(batch.bytes) });
        reader.recycle(batch);
      }
    };
    for (let [at, turn] = [0, 0]; at < sent.length; at += sizes[turn++ % sizes.length]) {
      reader.add(sent.subarray(at, at + sizes[turn % sizes.length]));
      collect();
    }
    reader.finish();
    collect();
    expect(others).toEqual(bodies.map(() => notice));
    let rows = 0;
    for (const batch of batches) {
      const end = batch === batches.at(-1) ? undefined : rows + batch.rows;
      expect(batch.bytes.equals(Buffer.concat(bodies.slice(rows, end)))).toBe(true);
      rows += batch.rows;
    }
    expect(rows).toBe(rowLengths.length);
  });
  fc.assert(property, { seed: 7, numRuns: 30 });
});

test('only a time that PostgreSQL would print in the same way goes into it', () => {
  const read = (parse, text) => parse(Buffer.from(`x${text}1`), 1, 1 + text.length);
  const microsecondsOf = (...span) => secondsOf(...span) && secondsOf(...span) * 1e6 + fractionOf(...span);
  const days = ['0001-01-01', '1999-12-31', '2000-02-29', '2000-03-01', '9999-12-31'];
  expect(days.map((day) => read(daysOf, day))).toEqual([-730_119, -1, 59, 60, 2_921_939]);
  for (const day of '1900-02-29 2023-04-31 2023-13-01 2023-00-10 2023-01-00 0000-01-01 2023-1-1 2023/01/01'.split(
    ' ',
  )) {
    expect([read(daysOf, day), read(microsecondsOf, `${day} 00:00:00`)], day).toEqual([undefined, undefined]);
  }
  for (const time of '24:00:00 00:60:00 00:00:60 0a:00:00 00:00 00:00:00. 00:00:00.10 00:00:00.1234567 00:00:00Z'.split(
    ' ',
  )) {
    expect(read(microsecondsOf, `2023-01-01 ${time}`), time).toBeUndefined();
  }
  expect(read(microsecondsOf, '1999-12-31 23:59:59.25')).toBe(-750_000);
});

test('a timestamp keeps its microseconds from the year 1 to 9999', () => {
  const seconds = fc.integer({ min: -730_119 * 86_400, max: 2_921_940 * 86_400 - 1 });
  const property = fc.property(seconds, fc.nat(999_999), (whole, fraction) => {
    const writer = new BinaryWriter();
    writer.take();
    writer.timestamp(whole, fraction);
    expect(writer.take().readBigInt64BE(4)).toBe(BigInt(whole) * 1_000_000n + BigInt(fraction));
  });
  fc.assert(property, { seed: 7, numRuns: 2000 });
});
