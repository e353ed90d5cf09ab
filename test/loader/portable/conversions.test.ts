import fc from 'fast-check';
import { test as anyTest, expect } from 'vitest';
import { quoteText } from '../../../src/loader/common/sql.js';
import { TextBytes } from '../../../src/loader/portable/rows.js';
import { convertCell } from '../../../src/loader/portable/values/convert.js';
import { cluster, test, useCluster } from '../postgres/cluster.js';

useCluster();

const UUID = '6f1c0a52-9b0e-4c3b-8e11-0d6a4f1b2c3d';
const NO = undefined;

// biome-ignore format: one conversion to a line
const CASES = [
  [{ type: 'integer' }, [2, 2n], ['5.00', 5n], ['-7', -7n], [1.5, NO], ['007', NO], ['', NO], ['n/a', NO], [1e19, NO], ['NaN', NO]],
  [{ type: 'integer', bits: 16, notNull: true }, [32_767n, 32_767n], [32_768n, NO], [null, NO]],
  [{ type: 'integer', mayRound: true }, [1.5, 2n], [-0.4, 0n], ['007', 7n], ['x', NO]],
  [{ type: 'integer', unit: 'milliseconds' }, ['2024-03-01 10:00:00.123+00:00', 1_709_287_200_123n], ['1970-01-01 00:00:00.0001', NO]],
  [{ type: 'real' }, [3n, 3], [2n ** 62n, 2 ** 62], [2n ** 53n + 1n, NO], ['0.1', 0.1], ['1,5', NO], ['0.12345678901234567891', NO]],
  [{ type: 'real', isBinary: true }, [Number.NaN, NO], [-0, 0]],
  [{ type: 'real', bits: 32 }, [0.1, Math.fround(0.1)], [0.123456789012, NO], [1e300, NO]],
  [{ type: 'numeric' }, [1, 1n], ['1.50', 1.5], ['1e3', 1000n], ['0.333333333333333333330', '0.33333333333333333333'], ['1e9999', NO]],
  [{ type: 'numeric', isBinary: true }, ['0.33333333333333333333', NO], ['NaN', NO], ['-Infinity', Number.NEGATIVE_INFINITY]],
  [{ type: 'numeric', precision: 4, scale: 2 }, [99.99, 99.99], [100n, NO], [0.1 + 0.2, NO]],
  [{ type: 'numeric', precision: 4, scale: 2, mayRound: true }, [0.1 + 0.2, 0.3], ['-1.005', -1.01], [99.999, NO]],
  [{ type: 'text' }, [3n, '3'], [3, '3.0'], [Buffer.from('é'), 'é'], ['a\0b', NO], [new TextBytes(Buffer.from([255])), NO]],
  [{ type: 'text', length: 2, isPadded: true }, ['a  ', 'a'], ['😀😀', '😀😀'], ['abc', NO]],
  [{ type: 'text', labels: ['sad'] }, ['sad', 'sad'], ['Sad', NO]],
  [{ type: 'blob' }, ['a\0', Buffer.from('a\0')], [5n, Buffer.from('5')]],
  [{ type: 'boolean' }, ['t', 1n], ['FALSE', 0n], [1, 1n], [2n, NO], [-1n, NO], ['', NO]],
  [{ type: 'date' }, ['2024-02-29T00:00:00.000Z', '2024-02-29'], ['2023-02-29', NO], ['2024-03-01 00:00:00+01', NO], ['0000-01-01', NO]],
  [{ type: 'time' }, ['10:00', '10:00:00'], ['2000-01-01 10:00:00.50', '10:00:00.5'], ['2024-01-01 10:00:00', NO], ['25:00', NO]],
  [{ type: 'timestamp' }, ['2024-03-01', '2024-03-01 00:00:00'], ['2024-03-01 10:00:00.1234560', '2024-03-01 10:00:00.123456'], ['2024-03-01 10:00:00.1234567', NO], [1_709_287_200n, NO], ['0001-01-01 00:00:00+01', NO]],
  [{ type: 'timestamp', refusesZones: true }, ['2024-03-01T10:00:00Z', NO]],
  [{ type: 'timestamp', scale: 3, mayRound: true }, ['2024-12-31 23:59:59.9999', '2024-12-31 23:59:59.999']],
  [{ type: 'timestamp', unit: 'milliseconds' }, [1_709_287_200_123n, '2024-03-01 10:00:00.123'], [-1n, '1969-12-31 23:59:59.999'], ['2024-03-01 10:00', '2024-03-01 10:00:00']],
  [{ type: 'timestamp', unit: 'seconds' }, [1_709_287_200.123, '2024-03-01 10:00:00.123'], ['0', '1970-01-01 00:00:00'], [1_709_287_200_123n, NO]],
  [{ type: 'timestamp', unit: 'julian' }, [2_460_370.916_666_666_5, '2024-03-01 10:00:00']],
  [{ type: 'timestamptz' }, ['2024-03-01 10:00:00.5 +0100 CET m=+0.01', '2024-03-01 09:00:00.5+00:00'], ['2024-03-01 10:00:00 CET', NO]],
  [{ type: 'json' }, ['{"a": 1, "a": 2}', '{"a": 1, "a": 2}'], [5n, '5'], ['', NO], ['{a:1}', NO]],
  [{ type: 'jsonb' }, ['{"b": [1.0, 1e2, "\\u00e9"], "a": {}}', '{"a":{},"b":[1.0,100,"é"]}'], ['{"a":1,"\\u0061":2}', NO], ['"\\u0000"', NO], ['"\\ud800"', NO]],
  [{ type: 'uuid' }, [UUID.replaceAll('-', '').toUpperCase(), UUID], [Buffer.from(UUID.replaceAll('-', ''), 'hex'), UUID], ['6f1c', NO]],
  [{ type: 'any', affinity: 'numeric' }, ['1.50', 1.5], [2, 2n], ['x', 'x'], ['007', NO], ['0.33333333333333333333', NO]],
  [{ type: 'other', isRespelled: true }, ['1 day', '1 day'], [5n, NO]],
];

anyTest.each(CASES)('%j takes a value only with its meaning', (conversion, ...pairs) => {
  expect(pairs.map(([given]) => convertCell(given, conversion))).toEqual(pairs.map(([, result]) => result));
  const results = pairs.map(([, result]) => result).filter((result) => result !== NO);
  expect(results.map((result) => convertCell(result, { ...conversion, unit: undefined }))).toEqual(results);
});

const sampleOf = (arbitrary) => fc.sample(arbitrary, { seed: 11, numRuns: 400 });
const printedAs = (type, texts) =>
  JSON.parse(
    cluster.psql(
      'postgres',
      `SET TimeZone = UTC; SELECT json_agg(given::${type}::text ORDER BY place)
       FROM unnest(ARRAY[${texts.map(quoteText)}]) WITH ORDINALITY AS t (given, place)`,
    ),
  );

test('a time is read as PostgreSQL reads it, in every spelling', () => {
  const moment = fc.date({ min: new Date('0002-01-01'), max: new Date('9998-01-01'), noInvalidDate: true });
  const ending = fc.constantFrom('', '.000', '.5', '.123456', '.12345000');
  const zone = fc.constantFrom('', 'Z', ' UTC', '+00', '-03:30', '+1345', ' +10:00', '-12');
  const texts = sampleOf(fc.tuple(moment, fc.constantFrom('T', ' '), ending, zone)).map(
    ([date, separator, ...rest]) => date.toISOString().slice(0, 19).replace('T', separator) + rest.join(''),
  );
  expect(texts.map((text) => convertCell(text, { type: 'timestamptz' }))).toEqual(
    printedAs('timestamptz', texts).map((text) => `${text}:00`),
  );
});

test('JSON and numbers are compared alike before and after PostgreSQL has stored them', () => {
  const documents = sampleOf(fc.json({ maxDepth: 3, stringUnit: 'grapheme' })).concat('[-0.0, 1.50e1, 1E-3, "a\\\\"]');
  const numbers = sampleOf(fc.double({ noNaN: true })).map(String);
  for (const [type, texts] of Object.entries({ jsonb: documents, numeric: numbers })) {
    const converted = texts.map((text) => convertCell(text, { type }));
    expect(converted).not.toContain(undefined);
    expect(printedAs(type, texts).map((text) => convertCell(text, { type }))).toEqual(converted);
  }
});
