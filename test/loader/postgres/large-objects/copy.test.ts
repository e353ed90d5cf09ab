import { execFileSync } from 'node:child_process';
import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, onTestFinished } from 'vitest';
import { resolveAddress } from '../../../../src/loader/postgres/connection/address.js';
import { withSession } from '../../../../src/loader/postgres/connection/session.js';
import { parsePostgresUrl } from '../../../../src/loader/postgres/connection/url.js';
import { rolesOfLargeObjects } from '../../../../src/loader/postgres/large-objects/roles.js';
import { compareCatalogs } from '../../../../src/planning/compare-catalogs.js';
import { binariesOf, hasPostgres, startCluster } from '../../../support/postgres.js';
import { succeeds, TABLES } from '../../workbench.js';
import { cluster, postgres, psql, test, useCluster } from '../cluster.js';
import { LargeObjectBench, LISTING, objects } from './bench.js';

useCluster();

const ROLES = `
  SET password_encryption = 'scram-sha-256';
  CREATE ROLE anna; CREATE ROLE "B'ö ""%s"; CREATE ROLE carl;
  CREATE ROLE copier LOGIN PASSWORD 'secret' IN ROLE anna, "B'ö ""%s";`;
beforeAll(() => void (hasPostgres && cluster.psql('postgres', ROLES)));

const as = (user, url) => url.replace('postgres@', `${user}:secret@`);

/** 20003 ends where a piece does, 20004 is sparse, and the last has the highest oid. */
const SOURCE = `
  CREATE TABLE attachment (id int PRIMARY KEY, body oid);
  ALTER TABLE attachment OWNER TO anna;
  SET ROLE anna;
  INSERT INTO attachment VALUES (1, lo_from_bytea(20001, 'contract text'));
  SELECT lo_create(20002), lo_from_bytea(20003, repeat('0123456789abcdef', 16384)::bytea), lo_create(20004);
  SELECT lo_put(20004, 1000000, 'end'), lo_from_bytea(4294967295, '\\x00ff');
  COMMENT ON LARGE OBJECT 20001 IS E'it''s $$ 100% \\\\ signed\\nin Köln';
  GRANT SELECT ON LARGE OBJECT 20001 TO PUBLIC;
  GRANT ALL ON LARGE OBJECT 20003 TO "B'ö ""%s" WITH GRANT OPTION;
  REVOKE UPDATE ON LARGE OBJECT 20004 FROM anna;
  SET ROLE "B'ö ""%s";
  GRANT SELECT ON LARGE OBJECT 20003 TO carl, copier;
  RESET ROLE;
  ALTER LARGE OBJECT 20002 OWNER TO "B'ö ""%s";`;

function managedTarget() {
  return postgres('ALTER SCHEMA public OWNER TO copier; GRANT CREATE ON SCHEMA public TO anna', 'OWNER copier');
}

test('large objects arrive whole without a superuser, and the verification finds each change', async () => {
  const [source, target] = [postgres(SOURCE), managedTarget()];
  psql(target, "SELECT lo_from_bytea(20005, 'of the target, and closed to the copy')");
  const other = psql(target, LISTING);
  const bench = new LargeObjectBench(as('copier', source), as('copier', target));
  await bench.stage();
  await bench.load(bench.steps().slice(0, -1));
  expect(psql(target, 'SELECT encode(lo_get(body), $$escape$$) FROM attachment')).toBe('contract text');
  expect(psql(target, LISTING).split('\n').sort()).toEqual([...psql(source, LISTING).split('\n'), other].sort());
  expect(bench.read('REST.I.log')).toContain('import of pg_largeobject.0-4294967295 completed (5 rows)');
  expect(await bench.differences()).toEqual([]);

  psql(
    target,
    `SELECT lo_put(20004, 500000, '\\x01'), lo_unlink(20002);
     ALTER LARGE OBJECT 4294967295 OWNER TO "B'ö ""%s";
     COMMENT ON LARGE OBJECT 20001 IS 'unsigned';
     GRANT UPDATE ON LARGE OBJECT 20003 TO carl`,
  );
  const missing = 'Large object 20002 (package REST) is missing in the target, or may not be read there.';
  expect(await bench.differences()).toEqual([
    'Large object 20001, 20004 (package REST) has other bytes or another comment in the target.',
    missing,
    expect.stringMatching(/^Large object 20003 .* has other grants: .* in the target .*UPDATE to carl by anna/),
    `Large object 4294967295 (package REST) belongs to anna in the source and to B'ö "%s in the target.`,
  ]);
  expect(await bench.differences([])).toEqual([missing]);
  await bench.redo(['REST']);
  expect(psql(target, LISTING).split('\n').sort()).toEqual([...psql(source, LISTING).split('\n'), other].sort());
});

test('owners, grants and comments are left out as told, and only their roles are needed', async () => {
  const source = postgres(SOURCE);
  const [unowned, bare] = [0, 1].map(() => new LargeObjectBench(source, as('copier', managedTarget())));
  await Promise.all([unowned.copy({}, '-no-owner'), bare.copy({}, '-no-owner', '-no-acl', '-no-comments')]);
  const attributes = `SELECT DISTINCT lomowner::regrole, lomacl, obj_description(oid, 'pg_largeobject') FROM pg_largeobject_metadata`;
  expect(psql(bare.target, attributes)).toBe('copier||');
  expect(psql(unowned.target, `${attributes} WHERE oid = 20003`)).toMatch(
    /^copier\|\{copier=rw\/copier,.*,carl=r\/copier/,
  );
  expect(await Promise.all([unowned.differences(), bare.differences()])).toEqual([[], []]);
  psql(unowned.target, 'REVOKE ALL ON LARGE OBJECT 20001 FROM PUBLIC');
  expect(await unowned.differences()).toEqual([
    'Large object 20001 (package REST) has other grants: in the source SELECT to PUBLIC, and in the target none.',
  ]);

  const rolesWith = (choices) =>
    withSession(resolveAddress(parsePostgresUrl(source)), (session) =>
      rolesOfLargeObjects(session, { owners: true, grants: true, include: [], ...choices }),
    );
  const [owners, grantees] = [
    [`B'ö "%s`, 'anna'],
    [`B'ö "%s`, 'carl', 'copier'],
  ];
  expect(await rolesWith({})).toEqual({ owners, grantees });
  expect(await rolesWith({ owners: false })).toEqual({ owners: [], grantees });
  expect(await rolesWith({ grants: false })).toEqual({ owners, grantees: [] });
  expect(await rolesWith({ include: ['attachment'] })).toEqual({ owners: [], grantees: [] });
});

test('a comment in a SQL_ASCII database keeps its bytes', async () => {
  const options = "TEMPLATE template0 ENCODING 'SQL_ASCII'";
  const bench = new LargeObjectBench(postgres(objects(7, 7), options), postgres('', options));
  await bench.prepare();
  psql(bench.source, "COMMENT ON LARGE OBJECT 7 IS E'K\\xf6ln'");
  await Promise.all([bench.plan('E', TABLES), bench.plan('I', TABLES)]);
  await succeeds(bench.export(TABLES));
  await succeeds(bench.import(TABLES));
  bench.tables = ['pg_largeobject.0-4294967295'];
  expect(psql(bench.target, LISTING)).toContain('|\\x4bf66c6e|');
  expect(await bench.differences()).toEqual([]);
});

test('the inspection names what may not be read, what is in the way and what is left out', async () => {
  const source = postgres(`CREATE TABLE t (); GRANT SELECT ON t TO copier; ${objects(101, 107)}`);
  const bench = new LargeObjectBench(as('copier', source), postgres(objects(107, 109)));
  const [found, included, earlier] = await Promise.all(
    ['--check', '--include=t', '--as-0.1.0'].map((word) => bench.inspectSource(word)),
  );
  const largeObjects = ({ objects }) => objects.filter(({ kind }) => kind === 'large object').map(({ name }) => name);
  expect(found.problems).toEqual([expect.stringContaining('large object 101, 102, 103, 104, 105 and 2 more.')]);
  expect(largeObjects(await bench.inspectTarget(found, '--check'))).toEqual(['107']);
  expect([included, earlier].flatMap(largeObjects)).toEqual([]);
  expect(included.notCopied).toContainEqual(expect.stringMatching(/^7 large object.* since --include/));
  expect(earlier.notCopied).toContain('7 large object(s) are not copied.');

  psql(source, found.problems[0].split('run in psql: ')[1]);
  psql(bench.target, 'SELECT lo_unlink(107)');
  const [mended, target] = await Promise.all([bench.inspectSource('--check'), bench.inspectTarget(found, '--check')]);
  expect(mended.problems).toEqual([]);
  expect(largeObjects(target)).toEqual([]);
  await bench.prepare('--include=t');
  expect(bench.read('SAPAPPL0.STR')).not.toContain('pg_largeobject');
  expect(bench.read('NOT_COPIED.txt')).toContain('since --include');
});

test('a source without large objects gets no range, and a first one is noticed', async () => {
  const bench = new LargeObjectBench(postgres('CREATE TABLE t ()'), postgres(`CREATE TABLE t (); ${objects(5, 5)}`));
  const [prepared] = await Promise.all([bench.inspectSource(), bench.prepare()]);
  expect(bench.read('SAPAPPL0.STR')).not.toContain('pg_largeobject');
  psql(bench.source, objects(9, 9));
  const [source, target] = await Promise.all([bench.inspectSource(), bench.inspectTarget(prepared)]);
  expect(compareCatalogs(source.objects, target.objects).problems).toEqual([expect.stringContaining('large object 9')]);
});

test.skipIf(!binariesOf(18))(
  'default privileges of the target add no grant, and the source may be a standby',
  async () => {
    const [old, latest] = await Promise.all([startCluster(), startCluster({ release: 18 })]);
    onTestFinished(() => [old, latest].forEach((each) => void each.destroy()));
    for (const each of [old, latest]) each.psql('postgres', ROLES);
    const source = old.createDatabase('shop', SOURCE);
    execFileSync(join(old.programs, 'pg_ctl'), ['-D', 'data', '-w', 'stop'], { ...old.owner, cwd: old.folder });
    appendFileSync(join(old.folder, 'data', 'standby.signal'), '');
    old.start();
    const target = latest.createDatabase('shop', 'ALTER DEFAULT PRIVILEGES GRANT ALL ON LARGE OBJECTS TO carl, PUBLIC');
    const bench = new LargeObjectBench(as('copier', source), target);
    await bench.stage();
    await bench.load(bench.steps().slice(0, -1));
    expect(old.psql('shop', 'SELECT pg_is_in_recovery()')).toBe('t');
    expect(latest.psql('shop', LISTING)).toBe(old.psql('shop', LISTING));
    expect(await bench.differences()).toEqual([]);
  },
);

test('an object larger than the memory limit gets a range of its own, and passes in pieces', async () => {
  const source = postgres(`${objects(1, 3)} ${objects(5, 6)} SELECT lo_create(4), lo_put(4, 250000000, 'end')`);
  const bench = new LargeObjectBench(source, postgres());
  const report = 'process.on("exit",()=>process.resourceUsage().maxRSS<200*1024||console.error("over 200 MB"))';
  bench.launcher = [process.execPath, '--import', `data:text/javascript,${report}`];
  await bench.copy({ 'pg_largeobject.4-4': 2 });
  expect(bench.ranges).toEqual(['pg_largeobject.0-3', 'pg_largeobject.4-4', 'pg_largeobject.5-4294967295']);
  expect(bench.read('SAPAPPL0.EXT')).toMatch(/^pg_largeobject\.4-4\s+25000\d{4}$/m);
  const pages = "SELECT encode(lo_get(4, 250000000, 9), 'escape'), count(*) < 200 FROM pg_largeobject";
  expect(psql(bench.target, pages)).toBe('end|t');
  await succeeds(bench.run('dbtool', ['measure', '--checksums'], { input: JSON.stringify(bench.ranges) }));
});
