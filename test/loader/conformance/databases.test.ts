import { describe, expect, test } from 'vitest';
import { BUILTIN_PRODUCTS, BUILTIN_TYPES } from '../../../src/loader/url.js';
import { checkConditions } from '../../../src/planning/where-check.js';
import { Bench } from '../bench.js';
import { numbers } from '../workbench.js';
import { ADAPTERS } from './adapters.js';

for (const adapter of ADAPTERS) adapter.useServer?.();

test('every built-in database has an adapter', () => {
  const registered = BUILTIN_TYPES.map((type) => ({ type, product: BUILTIN_PRODUCTS[type] }));
  expect(ADAPTERS).toMatchObject(registered);
});

describe.for(ADAPTERS.map((adapter) => [adapter.product, adapter]))('%s', ([, adapter]) => {
  const databaseTest = test.runIf(adapter.isInstalled);
  const benchWith = (sql) => new Bench(adapter.create(sql), adapter.create());

  /** Also proves that each row is in exactly one part, and that the tools count the parts as the database does. */
  async function sizesOf(bench, conditions) {
    expect(checkConditions(conditions)).toEqual([]);
    const members = conditions.map((condition) => `CASE WHEN ${condition.slice('WHERE'.length)} THEN 1 ELSE 0 END`);
    expect(adapter.select(bench.source, `SELECT DISTINCT ${members.join(' + ')} FROM t`)).toBe('1');
    const [{ parts }] = await bench.measure(bench.source, [{ table: 't', parts: conditions }], []);
    const sizes = parts.map(({ rows }) => rows);
    expect(adapter.select(bench.source, `SELECT ${members.map((one) => `sum(${one})`)} FROM t`)).toBe(sizes.join('|'));
    return sizes;
  }

  databaseTest('rows with a NULL key have their own part', async () => {
    const bench = benchWith(
      `CREATE TABLE t (k int UNIQUE); ${numbers(1000)} INSERT INTO t SELECT i FROM n; INSERT INTO t VALUES (NULL)`,
    );
    await bench.copy({ t: 4 });
    expect(bench.parts.t).toEqual([
      'WHERE ("k" <= 250)',
      'WHERE ("k" > 250) AND ("k" <= 500)',
      'WHERE ("k" > 500) AND ("k" <= 750)',
      'WHERE ("k" > 750)',
      'WHERE ("k" IS NULL)',
    ]);
    expect(await sizesOf(bench, bench.parts.t)).toEqual([250, 250, 250, 250, 1]);
    bench.expectFaithfulCopy();
  });

  databaseTest('dense keys fall into equal parts, asked for by number or by size', async () => {
    const bench = benchWith(
      `CREATE TABLE t (v int, k INTEGER PRIMARY KEY); ${numbers(100_000)} INSERT INTO t SELECT i, i FROM n`,
    );
    await bench.prepare();
    const conditions = await bench.split('t%16');
    expect(conditions[0]).toBe('WHERE ("k" <= 6250)');
    expect(await sizesOf(bench, conditions)).toEqual(Array(16).fill(6250));
    expect(await sizesOf(bench, await bench.split('t:30000'))).toEqual(Array(4).fill(25_000));
  });

  databaseTest('bounds beyond 2^53 are exact', async () => {
    const bench = benchWith(`CREATE TABLE t (k ${adapter.integerKey});
      INSERT INTO t VALUES (1), (2), (600000000000000001), (600000000000000002)`);
    await bench.prepare();
    const conditions = await bench.split('t%8');
    expect(conditions.at(-1)).toBe('WHERE ("k" > 600000000000000001)');
    expect(await sizesOf(bench, conditions)).toEqual([1, 1, 1, 1]);
  });

  databaseTest('a leading key column with few values gives way to the next', async () => {
    const bench = benchWith(`
      CREATE TABLE t (mandt text NOT NULL, belnr text NOT NULL, PRIMARY KEY (mandt, belnr)) ${adapter.clustered ?? ''};
      ${numbers(1000)} INSERT INTO t
      SELECT CASE WHEN i < 5 THEN '000' ELSE '100' END, substr(CAST(10000000000 + i AS text), 2) FROM n`);
    await bench.prepare();
    const conditions = await bench.split('t%4');
    expect(conditions[0]).toBe(`WHERE ("belnr" <= '0000000250')`);
    expect(await sizesOf(bench, conditions)).toEqual([250, 250, 250, 250]);
  });

  databaseTest('a table that cannot be split gives an empty file', async () => {
    const bench = benchWith('CREATE TABLE t (a int, b int)');
    await bench.prepare();
    expect(await bench.split('t%4')).toEqual([]);
    adapter.execute(bench.source, 'INSERT INTO t VALUES (1, NULL), (1, NULL), (1, NULL)');
    await bench.split('t%4');
    expect(bench.read('out.WHR')).toBe('');
  });

  databaseTest('each part has the figures of a table with its rows, large ones included', async () => {
    const bench = benchWith(`
      CREATE TABLE t (k int, v text); INSERT INTO t VALUES (1, 'a'), (2, '${'0'.repeat(100_000)}'), (3, 'c'), (NULL, 'd');
      CREATE TABLE high AS SELECT * FROM t WHERE k > 1`);
    const request = { table: 't', parts: ['WHERE ("k" <= 1)', 'WHERE ("k" > 1)'] };
    const [{ parts, ...whole }, plain, high] = await bench.measure(bench.source, [request, 't', 'high']);
    expect(whole).toEqual(plain);
    expect(parts[1]).toEqual({ rows: 2, checksum: high.checksum });
    expect(await bench.measure(bench.source, ['absent', request], [])).toEqual([
      { table: 'absent', problem: expect.stringContaining('has no table "absent"') },
      { table: 't', rows: 4, parts: [{ rows: 1 }, { rows: 2 }] },
    ]);
  });
});
