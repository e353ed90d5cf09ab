import { expect } from 'vitest';
import { Bench } from '../../bench.js';
import { SCHEMA, VIEWS } from '../../workbench.js';
import { postgres, psql, snapshot, test, useCluster } from '../cluster.js';
import { killAndRestart } from '../kill.js';

useCluster();

/** `gate(n)` waits while another session holds `shut(n)`. */
const GATE = `CREATE FUNCTION gate(int) RETURNS bool IMMUTABLE LANGUAGE plpgsql AS
  'BEGIN PERFORM pg_advisory_xact_lock_shared($1); RETURN true; END';`;
const shut = (gate) => `SELECT pg_advisory_xact_lock(${gate})`;

test('a kill while rows are routed, a late check is added or functions have a search path leaves nothing amiss', async () => {
  const bench = new Bench(
    postgres(`${GATE}
      CREATE TYPE shade AS ENUM ('red', 'green', 'blue');
      CREATE TABLE paint (s shade, n int CHECK (n < 900 OR gate(n / 900))) PARTITION BY HASH (s);
      CREATE TABLE paint_0 PARTITION OF paint FOR VALUES WITH (MODULUS 2, REMAINDER 0);
      CREATE TABLE paint_1 PARTITION OF paint FOR VALUES WITH (MODULUS 2, REMAINDER 1);
      INSERT INTO paint SELECT s, n FROM unnest(enum_range(NULL::shade)) s, generate_series(1, 1000) n;
      CREATE FUNCTION second(int) RETURNS bool LANGUAGE sql AS 'SELECT public.gate($1) FROM public.paint LIMIT 1';
      CREATE FUNCTION third(int) RETURNS bool IMMUTABLE LANGUAGE plpgsql AS 'BEGIN RETURN gate($1); END';
      CREATE TABLE t (two int CHECK (second(two)), three int); INSERT INTO t VALUES (2, 3);
      BEGIN; ALTER FUNCTION third SET search_path = public; CREATE INDEX ON t (third(three));
      ALTER FUNCTION third RESET ALL; COMMIT`),
    postgres(),
  );
  await bench.stage();
  await bench.load([[SCHEMA]]);
  await killAndRestart(bench, 'REST', shut(1));
  await killAndRestart(bench, VIEWS, shut(2));
  psql(bench.target, 'DROP INDEX t_third_idx');
  bench.setTasks(VIEWS, 'xeq');
  await killAndRestart(bench, VIEWS, shut(3));
  expect(snapshot(bench.target).schema).toBe(snapshot(bench.source).schema);
  expect(psql(bench.target, 'SELECT count(*), count(DISTINCT (s, n)) FROM paint; TABLE t')).toBe('3000|3000\n2|3');
});

test("a kill while an extension's rows are replaced leaves each once", async ({ skip }) => {
  const source = postgres();
  skip(psql(source, "SELECT count(*) FROM pg_available_extensions WHERE name = 'postgis'") === '0', 'No PostGIS');
  psql(source, 'CREATE EXTENSION postgis; INSERT INTO spatial_ref_sys (srid) VALUES (990001)');
  const bench = new Bench(source, postgres());
  await bench.stage();
  psql(source, 'INSERT INTO spatial_ref_sys (srid) VALUES (990002)');
  bench.edit('REST.E.TSK', ' ok', ' err');
  await bench.export('REST');
  await bench.load([[SCHEMA]]);
  const added = 'SELECT srid FROM spatial_ref_sys WHERE srid > 990000 ORDER BY 1';
  await killAndRestart(bench, 'REST', 'INSERT INTO spatial_ref_sys (srid) VALUES (990002)', () =>
    expect(psql(bench.target, added)).toBe('990001'),
  );
  expect(psql(bench.target, added)).toBe('990001\n990002');
});
