import fc from 'fast-check';
import { expect } from 'vitest';
import { snapshot as sqliteSnapshot } from '../../support/sqlite.js';
import { Bench, postgres, test, useCluster } from './bench.js';

useCluster();

const SEED = Number(process.env.DISTMON_SEED ?? 5);

const quote = (mark, text) => mark + text.replaceAll(mark, mark + mark) + mark;
const text = fc
  .oneof(fc.string({ unit: 'binary' }), fc.string({ unit: fc.constantFrom(...'\\N.\t\n\r\'"{},') }))
  .map((value) => value.replaceAll('\0', ''));
const hex = fc.uint8Array().map((bytes) => Buffer.from(bytes).toString('hex'));
const int64 = fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n });
const time = fc
  .date({ min: new Date('0001-01-02'), max: new Date('9999-12-30'), noInvalidDate: true })
  .map((date) => date.toISOString());
const quoted = (values) => values.map((value) => quote("'", Object.is(value, -0) ? '-0' : String(value)));

const POSTGRES_TYPES = {
  bigint: quoted(int64),
  float8: quoted(fc.double()),
  real: quoted(fc.float()),
  numeric: quoted(fc.tuple(fc.bigInt(), fc.nat()).map((parts) => parts.join('.'))),
  text: quoted(text),
  bytea: hex.map((digits) => `'\\x${digits}'`),
  bool: quoted(fc.boolean()),
  timestamptz: quoted(time),
  uuid: quoted(fc.uuid()),
  'text[]': fc.array(quoted(text), { maxLength: 3 }).map((items) => `ARRAY[${items}]::text[]`),
  // Has no binary form that is known to be stable, so its table travels as text.
  box: quoted(fc.array(fc.integer(), { minLength: 4, maxLength: 4 })),
};

const finite = fc.double({ noNaN: true, noDefaultInfinity: true }).map((value) => value.toExponential());
const SQLITE_TYPES = {
  INT: int64.map(String),
  REAL: finite,
  NUMERIC: fc.oneof(int64.map(String), finite),
  TEXT: quoted(text),
  BLOB: hex.map((digits) => `x'${digits}'`),
  BOOLEAN: fc.constantFrom('0', '1'),
  DATE: quoted(time.map((stamp) => stamp.slice(0, 10))),
  DATETIME: quoted(
    time.map((stamp) =>
      stamp
        .slice(0, -1)
        .replace('T', ' ')
        .replace(/\.?0*$/, ''),
    ),
  ),
};

/** One script with many random tables, as each copy costs several processes. */
function randomScript(types) {
  const name = fc.string({ unit: fc.constantFrom(...'aB é".\'%/\\;'), maxLength: 6 });
  const column = fc.record({ name, type: fc.constantFrom(...Object.keys(types)), isIndexed: fc.boolean() });
  const table = fc.array(column, { minLength: 1, maxLength: 6 }).chain((columns) => {
    const row = fc.tuple(...columns.map(({ type }) => fc.option(types[type], { nil: 'NULL' })));
    return fc.record({
      name,
      columns: fc.constant(columns),
      hasKey: fc.boolean(),
      rows: fc.array(row, { maxLength: 40, size: 'max' }),
    });
  });
  const statements = fc
    .sample(table, { seed: SEED, numRuns: 30 })
    .flatMap(({ name: stem, columns, hasKey, rows }, number) => {
      const relation = quote('"', `${stem}${number}`);
      const names = columns.map((one, at) => quote('"', `${one.name}${at}`));
      const indexed = names.filter((_, at) => columns[at].isIndexed && columns[at].type !== 'box');
      return [
        `CREATE TABLE ${relation} (k int ${hasKey ? 'PRIMARY KEY' : ''}, ${names.map((one, at) => `${one} ${columns[at].type}`)})`,
        ...rows.map((row, key) => `INSERT INTO ${relation} VALUES (${key}, ${row})`),
        ...(indexed.length > 0 ? [`CREATE INDEX i${number} ON ${relation} (${indexed})`] : []),
      ];
    });
  return `BEGIN; ${statements.join(';\n')}; COMMIT`;
}

test(`random tables go from PostgreSQL to PostgreSQL (seed ${SEED})`, async () => {
  const bench = new Bench(postgres(randomScript(POSTGRES_TYPES)), postgres());
  await bench.copy();
  bench.expectFaithfulCopy();
  await bench.expectVerified();
});

test(`random tables go from SQLite to PostgreSQL and back (seed ${SEED})`, async () => {
  const there = new Bench({ sqlite: randomScript(SQLITE_TYPES) }, postgres());
  await there.copy();
  await there.expectVerified();
  const back = new Bench(there.target);
  await back.copy();
  await back.expectVerified();
  expect(sqliteSnapshot(back.target).rows).toEqual(sqliteSnapshot(there.source).rows);
});
