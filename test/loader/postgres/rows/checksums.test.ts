import { expect, onTestFinished } from 'vitest';
import { binariesOf, startCluster } from '../../../support/postgres.js';
import { Bench } from '../../bench.js';
import { postgres, psql, test, useCluster } from '../cluster.js';

useCluster();

test('a checksum is over values, and not over how they came to be stored', async () => {
  // `byteasend` returns its argument's bytes, which here are values as extensions and old releases have stored them.
  const bench = new Bench(
    postgres(`
      CREATE TABLE score (id int PRIMARY KEY, rounds int[], flags varbit, words text[], masks varbit[]);
      INSERT INTO score VALUES (1, '{7,NULL,9}', B'101', '{{a,NULL},{NULL,d}}'), (2, '[0:1]={1,NULL}', NULL, '{}');
      UPDATE score SET rounds[2] = 8, words[1][2] = 'b' WHERE id = 1;
      CREATE FUNCTION pg_temp.ints(bytea) RETURNS int[] LANGUAGE internal AS 'byteasend';
      CREATE FUNCTION pg_temp.bits(bytea) RETURNS varbit LANGUAGE internal AS 'byteasend';
      INSERT INTO score SELECT 3, pg_temp.ints('\\x01000000 00000000 17000000 00000000 01000000'), b, '{z}', ARRAY[b, NULL]
      FROM pg_temp.bits('\\x03000000 bf') AS b`),
    postgres(),
  );
  await bench.copy();
  const asText = 'SELECT score::text FROM score ORDER BY id';
  expect(psql(bench.target, asText)).toBe(psql(bench.source, asText));
  const asStored = (column) => `SELECT ${column}::text FROM score ORDER BY id`;
  for (const column of ['array_send(rounds)', 'array_send(masks)', 'varbit_send(flags)'])
    expect(psql(bench.target, asStored(column))).not.toBe(psql(bench.source, asStored(column)));
  const [source] = await bench.measure(bench.source, ['score']);
  expect(await bench.measure(bench.target, ['score'])).toEqual([source]);
  // As release 0.1.0 measured the target.
  expect(source.checksum).toBe('24226f0c3b3bc7ed6a4ecc5b6a79bed3');

  psql(bench.target, "UPDATE score SET rounds = '{1,NULL}' WHERE id = 2");
  expect((await bench.measure(bench.target, ['score']))[0].checksum).not.toBe(source.checksum);
});

const VALUES = [
  ...[
    "'NaN'::numeric",
    '-0.000::numeric',
    '1e-20::numeric * 0',
    "'{NaN,1.50}'::numeric[]",
    "'-0'::float4",
    "'NaN'::float8",
  ],
  ...[
    "'{NaN,1e23}'::float8[]",
    "'(0.1,NaN)'::point",
    "'-1.5'::money",
    "'a '::char(4)",
    "'n'::name",
    "'infinity'::date",
  ],
  ...["'24:00'::time", "'1:00+05:45'::timetz", "'-infinity'::timestamptz", "'1 mon -30 days 1.5 s'::interval"],
  ...[`'{"b": 1.0, "a": [1e3, "é"]}'::jsonb`, "'::ffff:1.2.3.4/100'::inet", "'10.1'::cidr", "B'101'::bit(5) >> 1"],
  ...["'(1,5]'::int4range", "'[,1.0]'::numrange", "'empty'::tsrange", "'[2020-01-01,infinity]'::daterange"],
  ...["'08:00:2b:01:02:03'::macaddr8", "array_remove('{1,NULL}'::int8[], NULL)", "('{1,NULL}'::int2[])[1:1]"],
];

test.runIf(binariesOf(18))('a later release gives the same values the same checksum', async () => {
  const sql = VALUES.map((value, number) => `CREATE TABLE t${number} AS SELECT ${value} AS v`).join(';');
  const later = await startCluster({ release: 18 });
  onTestFinished(() => later.destroy());
  const bench = new Bench(postgres(sql), later.createDatabase('later', sql));
  const tables = VALUES.map((_, number) => `t${number}`);
  const [source, target] = await Promise.all([bench.source, bench.target].map((url) => bench.measure(url, tables)));
  expect(source.map(({ rows }) => rows)).toEqual(VALUES.map(() => 1));
  expect(target).toEqual(source);
});
