// Each refusal and each failed verification is followed, as it advises, to a complete copy.
import { expect, onTestFinished, test } from 'vitest';
import { advisedCommand } from '../support/advice.js';
import { hasPostgres, startCluster } from '../support/postgres.js';
import { expectStatus, Sandbox } from '../support/sandbox.js';
import { Site } from '../support/site.js';
import { createDatabase, query } from '../support/sqlite.js';
import { use } from '../support/use.js';

test('a quick start keeps its options, applies job numbers, and starts over for other choices', async () => {
  const box = use(new Sandbox());
  const tables = ['kept', '"log, old"', 'audit', 'cache'];
  createDatabase(
    box.path('source.db'),
    tables
      .map((name) => `CREATE TABLE ${name} (id INTEGER PRIMARY KEY); INSERT INTO ${name} VALUES (1), (2);`)
      .join(''),
  );
  const arrived = () => query(box.path('target.db'), 'SELECT name FROM sqlite_schema ORDER BY 1').flat();
  const rowsOf = (table) => query(box.path('target.db'), `SELECT id FROM ${table} ORDER BY 1`).flat();
  const urls = 'start-copy --from sqlite:source.db --to sqlite:target.db --dir work'.split(' ');
  const choices = ['--exclude', '"log, old"', '--exclude', 'au(dit|ction)', '--exclude-data', 'cache'];

  // With no server to be had, the first run ends before it has prepared.
  await box.run([...urls, ...choices], { env: { DISTMON_TEMPORAL_BIN: box.path('none') } });
  expect([box.has('work/export.profile'), box.has('work/commDir/info/plan.json')]).toEqual([true, false]);
  await box.expectExit(0, 'start-copy --dir work');
  expect([arrived(), rowsOf('kept'), rowsOf('cache')]).toEqual([['cache', 'kept'], [1, 2], []]);

  expect((await box.expectExit(0, [...urls, ...choices, '--jobs', '3'])).stderr).toContain('Nothing is left to do.');
  expect(box.read('work/commDir/HOST1/import_monitor_cmd.properties')).toContain('\njobNum=3\n');

  const before = box.fingerprint();
  const refusal = await box.expectExit(2, [...urls, '--hosts', '2', '--split', 'KEPT%2', '--exclude-data', '']);
  expect(refusal.stderr).toContain('goes on: --exclude-data=cache, hostNames, table_splitter_tables.txt.');
  expect(box.fingerprint()).toEqual(before);
  await box.expectExit(0, advisedCommand(refusal));
  expect([arrived(), rowsOf('kept'), rowsOf('cache')]).toEqual([
    ['cache', 'kept'],
    [1, 2],
    [1, 2],
  ]);
  expect(box.has('work/commDir/R3ta/kept-2.WHR')).toBe(true);
  expect(box.read('work/commDir/HOST2/export_monitor_cmd.properties')).toContain('\njobNum=3\n');
});

test.runIf(hasPostgres)(
  'missing roles are refused, and a partition that is made during the copy arrives',
  { tags: 'long' },
  async () => {
    const [old, managed] = await Promise.all([startCluster(), startCluster()]);
    onTestFinished(() => [old, managed].forEach((cluster) => void cluster.destroy()));
    const source = old.createDatabase(
      'src',
      `CREATE ROLE shop_owner; CREATE ROLE shop_reader;
    CREATE TABLE ev (d int) PARTITION BY RANGE (d);
    CREATE TABLE ev_1 PARTITION OF ev FOR VALUES FROM (0) TO (10);
    INSERT INTO ev VALUES (1);
    ALTER TABLE ev OWNER TO shop_owner;
    GRANT SELECT ON ev TO shop_reader;`,
    );
    const files = {
      'table_splitter_tables.txt': undefined,
      'package_splitter_tables.txt': undefined,
      'distribution.txt': undefined,
    };
    const urls = { source, target: managed.createDatabase('dst') };
    const site = use(new Site({ hosts: ['APP1'], properties: ['local=true'], files, urls }));

    const { stderr } = await site.expectExit(2, 'start-copy');
    for (const word of ['shop_owner', 'shop_reader', '--no-owner', '--no-acl']) expect(stderr).toContain(word);
    expect(site.list('commDir')).toEqual([]);

    const letGo = site.order('hold', 'import.SAPVIEW');
    const copy = site.start('start-copy --no-owner --no-acl');
    await site.sees('start', 'import.SAPVIEW');
    old.psql('src', 'CREATE TABLE ev_2 PARTITION OF ev FOR VALUES FROM (10) TO (20); INSERT INTO ev VALUES (11)');
    expect((await site.expectExit(2, 'start-copy --start-over --drop-existing')).stderr).toMatch(
      /cannot start over while it runs: .*import of APP1/,
    );
    letGo();
    const failed = expectStatus(await copy.ended, 1);
    expect(failed.stdout).toMatch(/Table \S*ev_2 is in the source and in no package/);

    expect((await site.expectExit(0, advisedCommand(failed))).stderr).toContain(
      'As in the first try: --noOwner --noAcl',
    );
    expect(managed.psql('dst', 'SELECT tableoid::regclass, d FROM ev ORDER BY d').trim()).toBe('ev_1|1\nev_2|11');
  },
);
