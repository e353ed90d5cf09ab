import fc from 'fast-check';

export const SEED = Number(process.env.DISTMON_SEED ?? 5);

const quote = (mark, text) => mark + text.replaceAll(mark, mark + mark) + mark;
export const text = fc
  .oneof(fc.string({ unit: 'binary' }), fc.string({ unit: fc.constantFrom(...'\\N.\t\n\r\'"{},') }))
  .map((value) => value.replaceAll('\0', ''));
export const hex = fc.uint8Array().map((bytes) => Buffer.from(bytes).toString('hex'));
export const int64 = fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n });
export const time = fc
  .date({ min: new Date('0001-01-02'), max: new Date('9999-12-30'), noInvalidDate: true })
  .map((date) => date.toISOString());
export const quoted = (values) => values.map((value) => quote("'", Object.is(value, -0) ? '-0' : String(value)));

export const finite = fc.double({ noNaN: true, noDefaultInfinity: true }).map((value) => value.toExponential());
export const date = quoted(time.map((stamp) => stamp.slice(0, 10)));
export const timestamp = quoted(time.map((stamp) => stamp.replace('T', ' ').replace(/\.?0*Z$/, '')));

/** One script with many random tables, as each copy costs several processes. */
export function randomScript(types) {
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
