import { existsSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { compareCatalogs } from '../../../../src/planning/compare-catalogs.js';
import { SCHEMA, VIEWS } from '../../workbench.js';
import { forEachTarget } from '../releases.js';

const sqlOf = (name) => readFileSync(new URL(name, import.meta.url), 'utf8');

/** Each has its SQL, and a query with what the target must answer. They share a database, as a copy takes seconds. */
const CASES = {
  'an array that has lost its NULL': [
    `CREATE TABLE score (id int PRIMARY KEY, rounds int[]); INSERT INTO score VALUES (1, '{7,NULL,9}');
     UPDATE score SET rounds[2] = 8`,
    'SELECT rounds FROM score',
    '{7,8,9}',
  ],
  'checks, a domain and an index that read a table which is loaded later': [
    `CREATE TABLE z (i int); INSERT INTO z VALUES (1);
     CREATE FUNCTION f(int) RETURNS boolean LANGUAGE sql AS 'SELECT EXISTS (SELECT 1 FROM public.z WHERE i = $1)';
     CREATE FUNCTION zs(int) RETURNS bigint IMMUTABLE LANGUAGE sql AS 'SELECT count(*) FROM public.z';
     CREATE DOMAIN known AS int CHECK (f(VALUE));
     CREATE TABLE a (i int CHECK (f(i)), k known); CREATE TABLE a_child () INHERITS (a); CREATE INDEX ON a (zs(i));
     INSERT INTO a SELECT 1, 1 FROM generate_series(1, 2000); INSERT INTO a_child VALUES (1, 1)`,
    `SET enable_seqscan = off; SELECT count(*) FROM ONLY a WHERE zs(i) = 1;
     SELECT count(*) FROM pg_constraint WHERE conname IN ('a_i_check', 'known_check') AND convalidated`,
    '2000\n3',
  ],
  "the database's settings and comment": [
    `CREATE SCHEMA app; CREATE TABLE app.ticket (id serial PRIMARY KEY); INSERT INTO app.ticket DEFAULT VALUES;
     ALTER DATABASE :database SET search_path = app, "$user", public; ALTER DATABASE :database SET app.motto = 'it''s, a';
     ALTER ROLE postgres IN DATABASE :database SET work_mem = '7MB'; COMMENT ON DATABASE :database IS 'the shop';
     ALTER DATABASE :database SET app.jwt_secret = 'hunter2'`,
    `TABLE ticket; SHOW search_path; SHOW app.motto; SHOW work_mem; SELECT current_setting('app.jwt_secret', true) IS NULL;
     SELECT shobj_description(oid, 'pg_database') FROM pg_database WHERE datname = current_database()`,
    `1\napp, "$user", public\nit's, a\n7MB\nt\nthe shop`,
  ],
  'hash partitions on an enum': [
    `CREATE TYPE shade AS ENUM ('red', 'green', 'blue', 'black', 'white', 'grey', 'pink', 'teal');
     CREATE TABLE paint (s shade PRIMARY KEY, n int) PARTITION BY HASH (s);
     CREATE TABLE paint_0 PARTITION OF paint FOR VALUES WITH (MODULUS 2, REMAINDER 0);
     CREATE TABLE paint_1 PARTITION OF paint FOR VALUES WITH (MODULUS 2, REMAINDER 1);
     INSERT INTO paint SELECT s, 1 FROM unnest(enum_range(NULL::shade)) s;
     CREATE TABLE wall (s shade REFERENCES paint); INSERT INTO wall VALUES ('teal')`,
    'SELECT count(*), sum((SELECT n FROM paint WHERE paint.s = one.s)) FROM paint AS one',
    '8|8',
  ],
  'a foreign partition, whose server is never called': [
    `CREATE EXTENSION postgres_fdw;
     CREATE SERVER archive FOREIGN DATA WRAPPER postgres_fdw OPTIONS (host '/nowhere', dbname 'old');
     CREATE USER MAPPING FOR postgres SERVER archive OPTIONS (user 'postgres', password 'hunter2');
     CREATE TABLE log (yr int, what text) PARTITION BY RANGE (yr);
     CREATE TABLE log_new PARTITION OF log FOR VALUES FROM (2020) TO (2100);
     CREATE FOREIGN TABLE log_old PARTITION OF log FOR VALUES FROM (1900) TO (2020) SERVER archive;
     INSERT INTO log VALUES (2024, 'new')`,
    "SELECT what FROM log WHERE yr = 2024; SELECT count(*) FROM pg_partition_tree('log')",
    'new\n3',
  ],
  "a child's own order of columns": [
    `CREATE TABLE vehicle (id int, plate text); CREATE TABLE truck (plate text, id int, axles int);
     ALTER TABLE truck INHERIT vehicle; INSERT INTO truck VALUES ('X-1', 1, 3)`,
    'TABLE vehicle',
    '1|X-1',
  ],
  'functions that rely on the search path': [
    `CREATE EXTENSION unaccent;
     CREATE FUNCTION slug(text) RETURNS text LANGUAGE plpgsql IMMUTABLE AS 'BEGIN RETURN lower(unaccent($1)); END';
     CREATE FUNCTION inlined(text) RETURNS text LANGUAGE sql IMMUTABLE AS 'SELECT slug($1)';
     CREATE TABLE city (name text CHECK (slug(name) <> ''), short text GENERATED ALWAYS AS (inlined(name)) STORED);
     INSERT INTO city VALUES ('Köln');
     BEGIN; ALTER FUNCTION slug SET search_path = public; CREATE INDEX city_slug ON city (slug(name));
     CREATE MATERIALIZED VIEW slugs AS SELECT slug(name) FROM city; ALTER FUNCTION slug RESET ALL; COMMIT`,
    `TABLE slugs; SELECT short FROM city WHERE slug(name) = 'koln'; SELECT 'city_slug'::regclass;
     SELECT proconfig IS NULL FROM pg_proc WHERE proname = 'slug'`,
    'koln\nkoln\ncity_slug\nt',
  ],
  'names that a later release has made keywords': [
    `CREATE TABLE login (id int, "system_user" text CHECK ("system_user" <> ''), "json" text);
     CREATE INDEX ON login ("json"); INSERT INTO login VALUES (1, 'a', 'b')`,
    `SELECT conkey FROM pg_constraint WHERE conname = 'login_system_user_check'`,
    '{2}',
  ],
  'NOT NULL constraints whose names are cut or collide': [
    `CREATE TABLE customer_subscription_billing_preferences (id int PRIMARY KEY, last_reminder_sent_at timestamptz NOT NULL);
     INSERT INTO customer_subscription_billing_preferences VALUES (1, '2024-01-01');
     CREATE TABLE purchase (line_id int NOT NULL); CREATE TABLE purchase_line (id int NOT NULL)`,
    "SELECT count(*) FROM pg_attribute WHERE attrelid::regclass::text ~ '^(purchase|customer_sub.*ces$)' AND attnum > 0 AND attnotnull",
    '4',
  ],
};

forEachTarget((pair) => {
  test('what real databases have arrives, is verified, and survives a redo', async () => {
    const bench = pair.bench(
      `SET search_path = public; ${Object.values(CASES)
        .map(([sql]) => `${sql};`)
        .join('\n')}`,
    );
    const expectCases = () => {
      for (const [name, [, query, answer]] of Object.entries(CASES))
        expect.soft(bench.inTarget(query), name).toBe(answer);
    };
    await bench.copy();
    expectCases();
    const { notCopied } = await bench.expectVerified();
    expect(notCopied).toEqual([
      expect.stringMatching(
        /app\.jwt_secret is not copied.* To set it: ALTER DATABASE TARGET SET "app.jwt_secret" = '\.\.\.';/,
      ),
      expect.stringContaining(
        `CREATE USER MAPPING FOR postgres SERVER archive OPTIONS ("user" 'postgres', password '...');`,
      ),
      'The rows of materialized views are not copied, but computed anew in the target: slugs.',
    ]);
    expect(bench.everyFile()).not.toMatch(/hunter2|WARNING/);
    await bench.redo(['REST'], [VIEWS]);
    expectCases();
  });

  test('no rewording is a difference, while each real one is shown', async () => {
    pair.from.psql('postgres', 'CREATE ROLE clerk');
    pair.to.psql('postgres', 'CREATE ROLE clerk');
    const bench = pair.bench(sqlOf('reworded.sql') + sqlOf('everything.sql'));
    await bench.stage();
    await bench.load([[SCHEMA]]);
    // As after a crash between a commit and its entry.
    bench.edit(`${SCHEMA}.I.TSK`, /(?<=^V table:w\.(t|derived) C )ok/gm, 'xeq');
    await bench.load();
    bench.setTasks(VIEWS, 'xeq');
    bench.edit('REST.I.TSK', /(?<=^[PI] \S+ C )ok/gm, 'xeq');
    await bench.load([['REST'], [VIEWS]]);
    const [source, target] = bench.contents();
    expect(target).toEqual(source);
    await bench.expectVerified();

    bench.inTarget(`
      DROP INDEX w.partial; ALTER TABLE w.t ALTER f SET DEFAULT -2.5;
      ALTER TABLE w.t DROP CONSTRAINT bounded, ADD CONSTRAINT bounded CHECK (k BETWEEN 0 AND 999 OR f > 0);
      CREATE OR REPLACE FUNCTION w.noop() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN OLD; END';
      CREATE OR REPLACE VIEW w.v AS SELECT 'x' AS c, NULL::int AS n FROM w.t WHERE v::char IN ('a', 'b') UNION SELECT 'y', NULL;
      ALTER POLICY some_rows ON w.t WITH CHECK (k BETWEEN 1 AND 3 AND f > 0); ALTER TABLE w.t DISABLE TRIGGER guarded;
      ALTER TABLE w.log ALTER v SET NOT NULL; ALTER DOMAIN w.code SET DEFAULT 'b'`);
    const { problems } = compareCatalogs(...(await bench.survey()).map(({ objects }) => objects));
    expect(problems.map((problem) => /^The (.*) is (missing|defined differently) in/.exec(problem)[1]).sort()).toEqual([
      'domain w.code',
      'function w.noop()',
      'index w.partial',
      'policy w.t some_rows',
      'table w.log',
      'table w.t',
      'trigger w.t guarded',
      'view w.v',
    ]);
    const shown = problems.join('\n');
    expect(shown).toMatch(
      /column f, expression, in the source: '-1.5'.*\n +column f, expression, in the target: '-2.5'/,
    );
    expect(shown).toMatch(/check bounded, condition, in the source: .* AND .*\n.*in the target: .* OR /);
    expect(shown).toMatch(/body, in the source: BEGIN RETURN NEW; END\n +body, in the target: BEGIN RETURN OLD; END/);
  });

  test('the bytes of a SQL_ASCII database arrive, in rows, parts and definitions', async () => {
    const bench = pair.bench(
      `CREATE TABLE t (s text PRIMARY KEY); INSERT INTO t SELECT i || E'caf\\xe9' FROM generate_series(10, 49) i;
       DO $$BEGIN EXECUTE format('COMMENT ON TABLE t IS %L; ALTER TABLE t ALTER s SET DEFAULT %1$L', E'\\xe9'); END$$`,
      { options: "ENCODING 'SQL_ASCII' TEMPLATE template0 LOCALE 'C'" },
    );
    await bench.copy({ t: 2 });
    expect(bench.parts.t).toHaveLength(2);
    await bench.expectVerified();
    const hex = (text) => `encode(convert_to(${text}, 'SQL_ASCII'), 'hex')`;
    const query = `INSERT INTO t DEFAULT VALUES;
      SELECT count(*), ${hex('min(s)')}, ${hex('max(s)')}, ${hex("obj_description('t'::regclass)")} FROM t`;
    expect(bench.inTarget(query)).toBe('41|3130636166e9|e9|e9');
  });

  test("an extension's own rows stay, while the user's and its sequence arrive before they are needed", async ({
    skip,
  }) => {
    const control = (cluster) =>
      `${cluster.psql('postgres', "SELECT setting FROM pg_config WHERE name = 'SHAREDIR'")}/extension/postgis.control`;
    skip(![pair.from, pair.to].every((cluster) => existsSync(control(cluster))), 'PostGIS is not installed');
    const bench = pair.bench(`
      CREATE EXTENSION postgis; CREATE EXTENSION postgis_topology;
      INSERT INTO spatial_ref_sys (srid, auth_name, auth_srid, proj4text)
        VALUES (990001, 'local', 1, '+proj=tmerc +lat_0=0 +lon_0=9 +ellps=GRS80 +units=m');
      CREATE TABLE site (id int PRIMARY KEY, g geometry(Point, 990001), wgs geometry GENERATED ALWAYS AS (ST_Transform(g, 4326)) STORED);
      INSERT INTO site VALUES (1, ST_SetSRID(ST_MakePoint(100, 200), 990001));
      CREATE INDEX site_wgs ON site USING gist (ST_Transform(g, 4326));
      SELECT topology.CreateTopology('land', 990001)`);
    await bench.copy();
    await bench.expectVerified();
    await bench.redo(['REST'], [VIEWS]);
    const query = `SELECT count(*), count(*) FILTER (WHERE srid = 990001) FROM spatial_ref_sys; TABLE topology.topology;
      SELECT nextval('topology.topology_id_seq'), 'site_wgs'::regclass; SELECT ST_AsText(wgs, 4) FROM site`;
    expect(bench.inTarget(query)).toBe(bench.inSource(query));
  });
});
