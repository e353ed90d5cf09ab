import { expect, test } from 'vitest';
import { PartTotals } from '../../../src/loader/common/part-totals.js';

function checksumOf(rows, options = { checksumVersion: 2 }) {
  const totals = new PartTotals({ checksum: true, ...options });
  for (const [at, row] of rows.entries()) totals.add(options.parts ? at % 2 : 0, Buffer.from(row));
  return totals.result().checksum;
}

test('a short row has the published MurmurHash3', () => {
  expect(checksumOf(['The quick brown fox jumps over the lazy dog'])).toBe('2:2f1583c3ecee2c675d7bf66ce5e91d2c');
});

test('order and parts do not count, and every changed bit and doubled row does', () => {
  const rows = [1, 15, 16, 17, 100, 1023, 1024].map((length) => Buffer.alloc(length, length));
  const whole = checksumOf(rows);
  expect(checksumOf(rows.toReversed(), { checksumVersion: 2, parts: ['WHERE 1'] })).toBe(whole);
  const changed = rows.flatMap((row, at) =>
    [...row.keys()].map((byte) => checksumOf(rows.with(at, row.with(byte, row[byte] ^ (1 << (byte % 8)))))),
  );
  const all = [whole, checksumOf([...rows, rows[0], rows[0]]), ...changed];
  expect(new Set(all).size).toBe(all.length);
});

test('a row within other bytes counts as it does alone', () => {
  for (const length of [5, 2000]) {
    const totals = new PartTotals({ checksum: true, checksumVersion: 2 });
    const bytes = Buffer.concat([Buffer.from('ab'), Buffer.alloc(length, 7), Buffer.from('c')]);
    totals.addRange(0, new DataView(bytes.buffer, bytes.byteOffset + 1), 1, 1 + length);
    expect(totals.result().checksum).toBe(checksumOf([Buffer.alloc(length, 7)]));
  }
});
