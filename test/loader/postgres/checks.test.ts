import { chownSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { hasPostgres, NEWEST } from '../../support/postgres.js';
import { allowPhysicalCopies, startPhysicalCopy } from '../../support/postgres-copies.js';
import { SCHEMA, VIEWS } from '../workbench.js';
import { canUpgrade, forEachTarget, usePair } from './releases.js';

const AS_GUEST = ['-no-owner', '-no-acl'];

/** Runs in the target what each problem advises to run there. */
function followAdvice(bench, problems) {
  for (const problem of problems) bench.inTarget(/run in the target: (.*)/.exec(problem)[1]);
}

forEachTarget((pair) => {
  /** The target as a provider hands it out: its owner is no superuser. */
  const managed = (sql, targetSql = '') => {
    pair.to.psql(
      'postgres',
      "SELECT 'CREATE ROLE tenant LOGIN PASSWORD ''pw''' WHERE to_regrole('tenant') IS NULL \\gexec",
    );
    return pair.bench(sql, { targetOptions: 'OWNER tenant', targetSql, user: 'tenant' });
  };

  test("a database's owner copies what is not the superuser's, and hears of the rest", async () => {
    const bench = managed(
      `CREATE EXTENSION pg_stat_statements; CREATE SCHEMA tools; CREATE EXTENSION citext SCHEMA tools;
       COMMENT ON EXTENSION pg_stat_statements IS 'ours';
       CREATE TABLE a (id int PRIMARY KEY, name tools.citext); INSERT INTO a VALUES (1, 'x');
       CREATE TABLE note (id int PRIMARY KEY, tenant text, a_id int REFERENCES a);
       INSERT INTO note SELECT i, 'a', 1 FROM generate_series(1, 20) i;
       ALTER TABLE note ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
       CREATE POLICY own ON note USING (tenant = current_setting('app.tenant', true));
       CREATE FUNCTION noted() RETURNS event_trigger LANGUAGE plpgsql AS 'BEGIN END';
       CREATE EVENT TRIGGER noted ON sql_drop EXECUTE FUNCTION noted();
       ALTER DATABASE :database SET log_statement = ddl; ALTER DATABASE :database SET work_mem = '9MB'`,
      `CREATE EXTENSION pg_stat_statements; CREATE SCHEMA tools; GRANT ALL ON SCHEMA tools TO tenant;
       CREATE SCHEMA provider; CREATE TABLE provider.billing (); CREATE TABLE closed ()`,
    );
    const { problems, warnings, inTheWay } = await bench.check(...AS_GUEST);
    expect({ problems, inTheWay }).toEqual({ problems: [], inTheWay: [] });
    expect(warnings).toEqual([expect.stringMatching(/no superuser.* event trigger noted\./)]);
    await bench.copy({ note: 2 }, ...AS_GUEST);
    await bench.expectVerified();
    await bench.redo(['note-1'], ['note__DT'], [VIEWS]);
    await bench.expectVerified();
    const state = `SELECT count(*) FROM note; SHOW work_mem; SELECT conname FROM pg_constraint WHERE contype = 'f';
      SELECT relrowsecurity, relforcerowsecurity FROM pg_class WHERE relname = 'note'`;
    expect(bench.inTarget(state)).toBe('20\n9MB\nnote_a_id_fkey\nt|t');

    const mends = bench.warnings(VIEWS).map((warning) => /To mend[^:]*: (.*)/.exec(warning)[1]);
    expect(mends).toHaveLength(3);
    for (const statement of mends) bench.inTarget(statement);
    const rest = `SHOW log_statement; SELECT evtname FROM pg_event_trigger;
      SELECT obj_description(oid) FROM pg_extension WHERE extname = 'pg_stat_statements'`;
    expect(bench.inTarget(rest)).toBe('ddl\nnoted\nours');
  });

  test('all that the target lacks is listed at once, and the statements that are advised mend it', async () => {
    const folder = join(pair.from.folder, 'fast');
    mkdirSync(folder);
    if (pair.from.owner.uid) chownSync(folder, pair.from.owner.uid, pair.from.owner.gid);
    pair.from.psql('postgres', `CREATE TABLESPACE fast LOCATION '${folder}'`);
    const bench = managed(
      `CREATE ROLE shop_owner; CREATE ROLE "Shop Reader"; CREATE ROLE auditor; CREATE EXTENSION file_fdw;
       CREATE SCHEMA shop AUTHORIZATION shop_owner; SET ROLE shop_owner;
       CREATE TABLE shop.item (id serial PRIMARY KEY, name text); INSERT INTO shop.item (name) VALUES ('a');
       GRANT SELECT ON shop.item TO "Shop Reader"; CREATE POLICY audits ON shop.item TO auditor USING (true);
       RESET ROLE; ALTER TABLE shop.item SET TABLESPACE fast`,
      'REVOKE CREATE ON DATABASE :database FROM tenant',
    );
    const { problems } = await bench.check();
    expect(problems).toEqual([
      expect.stringMatching(/do not exist in .*: Shop Reader, shop_owner\.\n {2}Next: add --no-owner --no-acl, or run/),
      expect.stringMatching(/policies name roles .*: auditor\./),
      expect.stringContaining('lacks CREATE on the database'),
      expect.stringContaining('may not create the extension file_fdw'),
      expect.stringMatching(/tablespace fast does not exist.*\n {2}Next: add --no-tablespaces/),
    ]);
    followAdvice(bench, problems.slice(0, -1));
    expect((await bench.check('-no-tablespaces')).problems).toEqual([]);
    await bench.copy({}, '-no-tablespaces');
    const query =
      "SELECT relowner::regrole, has_table_privilege('Shop Reader', oid, 'SELECT') FROM pg_class WHERE relname = 'item'";
    expect(bench.inTarget(`${query}; TABLE shop.item`)).toBe('shop_owner|t\n1|a');
  });
});

describe.skipIf(!hasPostgres)('before a copy', () => {
  const pair = usePair();

  test("an unfit pg_dump, what the source's user cannot read and another locale come in one list", async () => {
    const bench = pair.bench(
      `CREATE ROLE reader LOGIN PASSWORD 'pw'; CREATE TABLE shut (k int); CREATE TABLE hidden (k int);
       ALTER TABLE shut OWNER TO reader; REVOKE ALL ON shut FROM reader;
       ALTER TABLE hidden ENABLE ROW LEVEL SECURITY; GRANT SELECT ON hidden TO reader`,
      { targetOptions: "TEMPLATE template0 ENCODING 'LATIN1' LOCALE 'POSIX'" },
    );
    bench.source = bench.source.replace('postgres@', 'reader:pw@');
    writeFileSync(bench.path('pg_dump'), '#!/bin/sh\necho "pg_dump (PostgreSQL) 12.3"\n', { mode: 0o755 });
    bench.env.DISTMON_PG_DUMP = bench.path('pg_dump');
    const { problems, warnings } = await bench.check();
    expect(problems).toEqual([
      expect.stringMatching(/pg_dump is older \(release 12\)\.\n {2}Next: install PostgreSQL's client programs/),
      expect.stringMatching(/would hide rows of hidden from the user reader/),
      expect.stringMatching(/may not read shut\.\n.*GRANT SELECT ON "public"."shut" TO "reader";/),
      expect.stringContaining('pg_dump is older'),
      expect.stringMatching(/do not exist in .*: reader\./),
    ]);
    expect(warnings).toEqual([expect.stringMatching(/encoding UTF8, and the target LATIN1\..* ENCODING 'UTF8'/)]);

    // The first one on PATH is too old, and a fitting one is found behind it.
    bench.env = { PATH: `${bench.folder}:${bench.env.PATH}` };
    expect((await bench.check('--exclude=shut', '--exclude-data=hidden', ...AS_GUEST)).problems).toEqual([]);
  });

  test('a standby is a source, and its unlogged tables are named and arrive empty', async () => {
    const bench = pair.bench(`
      CREATE TABLE ticket (id serial PRIMARY KEY); INSERT INTO ticket DEFAULT VALUES;
      CREATE UNLOGGED TABLE scratch (k serial PRIMARY KEY); INSERT INTO scratch VALUES (1)`);
    allowPhysicalCopies(pair.from);
    const standby = await startPhysicalCopy(pair.from, { isStandby: true });
    try {
      bench.source = standby.url(bench.name);
      const { problems, warnings } = await bench.check();
      expect(problems).toEqual([]);
      expect(warnings).toEqual([expect.stringMatching(/unlogged and cannot be read on a standby.*: scratch\b/)]);
      await bench.copy();
      await bench.expectVerified();
      expect(bench.inTarget("TABLE ticket; SELECT count(*), 'scratch_pkey'::regclass FROM scratch")).toBe(
        '1\n0|scratch_pkey',
      );
    } finally {
      standby.stop();
    }
  });

  test("ANALYZE and a check that cannot be validated end in warnings, and the target's own setting stays", async () => {
    const bench = pair.bench(
      `CREATE TABLE seat (n int);
       CREATE FUNCTION is_free(int) RETURNS bool LANGUAGE sql AS 'SELECT NOT EXISTS (SELECT FROM public.seat WHERE n = $1)';
       ALTER TABLE seat ADD CHECK (is_free(n)); INSERT INTO seat VALUES (1), (2);
       CREATE FUNCTION moody(int) RETURNS int IMMUTABLE LANGUAGE plpgsql AS
         $$BEGIN IF current_query() ~ '(^|\\n)ANALYZE' THEN RAISE 'not now'; END IF; RETURN $1; END$$;
       CREATE INDEX ON seat (moody(n)); ALTER DATABASE :database SET work_mem = '9MB'`,
      { targetSql: "ALTER DATABASE :database SET work_mem = '5MB'" },
    );
    await bench.copy();
    await bench.expectVerified();
    expect([SCHEMA, 'REST', VIEWS].flatMap((name) => bench.warnings(name))).toEqual([
      expect.stringMatching(/^The table seat has no statistics: not now/),
      expect.stringMatching(/^The check seat_n_check holds for new rows only/),
      expect.stringMatching(/^The database's setting work_mem was not copied: the target has its own/),
    ]);
    expect(bench.inTarget('SELECT count(*) FROM seat; SHOW work_mem')).toBe('2\n5MB');
    expect(() => bench.inTarget('INSERT INTO seat VALUES (1)')).toThrow('seat_n_check');
  });
});

describe.runIf(canUpgrade)('a downgrade', () => {
  const pair = usePair(undefined, NEWEST);

  test('is refused if the earlier release cannot take a definition, and else works', async () => {
    const bench = pair.bench(`
      CREATE TABLE plain (k int PRIMARY KEY); INSERT INTO plain VALUES (1);
      CREATE TABLE modern (k int, twice int GENERATED ALWAYS AS (2 * k) VIRTUAL)`);
    const { problems } = await bench.check();
    expect(problems).toEqual([
      expect.stringMatching(/refuses definitions of the source, which is 18: table modern \(syntax/),
    ]);
    expect(bench.inTarget("SELECT to_regclass('plain') IS NULL")).toBe('t');
    expect((await bench.check('--exclude=modern')).problems).toEqual([]);
    await bench.copy({}, '--exclude=modern');
    await bench.expectVerified();
    expect(bench.inTarget('TABLE plain')).toBe('1');
  });
});
