import { afterAll, describe, expect, onTestFinished, test } from 'vitest';
import { advisedCommand } from '../support/advice.js';
import { countKeepers, IS_CONSISTENT, LOGICAL, SHOP, startApplication, TRANSFERS } from '../support/live-database.js';
import { hasPostgres, startCluster } from '../support/postgres.js';
import { expectStatus, kill, until } from '../support/sandbox.js';
import { Site } from '../support/site.js';
import { use } from '../support/use.js';

const cluster =
  hasPostgres && (await startCluster({ settings: [...LOGICAL, 'idle_in_transaction_session_timeout = 1s'] }));
afterAll(() => cluster?.destroy?.());

/** Every snapshot sees the rows of a COPY FREEZE. */
const REFILL = `BEGIN; TRUNCATE staging; COPY staging FROM PROGRAM 'echo 9000,1' (FORMAT csv, FREEZE); COMMIT;`;
/** As pg_repack does it. */
const REPACK = `BEGIN; CREATE TABLE packed (LIKE whole); INSERT INTO packed TABLE whole;
  UPDATE pg_class c SET relfilenode = o.relfilenode FROM pg_class o
  WHERE (c.relname, o.relname) IN (('whole', 'packed'), ('packed', 'whole')); COMMIT; DROP TABLE packed;`;

function siteOf(name, mode = 'snapshot') {
  const urls = { source: cluster.createDatabase(name, SHOP), target: cluster.createDatabase(`${name}_copy`) };
  const files = {
    'table_splitter_tables.txt': ['account%2'],
    'package_splitter_tables.txt': ['staging', 'whole'],
    'distribution.txt': [],
  };
  return use(new Site({ urls, files, properties: ['local=true', mode, 'retries=0'] }));
}
const keepersOf = (site) => site.processes().filter(({ command }) => /live\.js keep/.test(command));

describe.runIf(hasPostgres && process.platform === 'linux')('--snapshot', () => {
  test('all jobs read one moment, although each keeper is killed in turn and nothing else runs', async () => {
    const site = siteOf('bank');
    const application = startApplication(cluster, 'bank', TRANSFERS, 30);
    onTestFinished(() => application.stop());
    const release = site.order('hold', 'export.account-2');
    const first = site.start('start-copy');
    await site.sees('end', 'export.account-1');
    await until('each host has a keeper', () => countKeepers(cluster, 'bank') === 3);
    expect((await first.stop()).stderr).toMatch(/The snapshot stays open/);

    const backends = () =>
      cluster.psql('bank', "SELECT pid FROM pg_stat_activity WHERE application_name ~ '^distmon keeper'").split('\n');
    for (const { pid } of keepersOf(site)) {
      const before = backends();
      kill(pid);
      await until(
        'the others have replaced it',
        () => backends().length === 3 && backends().some((one) => !before.includes(one)),
      );
    }
    release();
    expect((await site.expectExit(0, 'start-copy')).stdout).toMatch(/Verified: .*source's snapshot/);
    expect(await application.stop()).toBe('');
    expect(cluster.psql('bank_copy', IS_CONSISTENT)).toBe('t');
    const entriesIn = (database) => Number(cluster.psql(database, 'SELECT count(*) FROM entry'));
    expect(entriesIn('bank_copy')).toBeLessThan(entriesIn('bank'));
    await until('no keeper is left', () => keepersOf(site).length === 0);
  });

  test('with --follow, tables that leave the snapshot before their export arrive all the same', async () => {
    const site = siteOf('rewritten', 'follow');
    cluster.psql('rewritten', "INSERT INTO whole VALUES (1, 'kept')");
    const releases = ['staging', 'whole'].map((name) => site.order('hold', `export.${name}`));
    const run = site.start('start-copy');
    await run.says(/The snapshot is taken[\s\S]*export \d/);
    cluster.psql('rewritten', `INSERT INTO staging VALUES (9000, 0); ${REFILL} ${REPACK}`);
    for (const release of releases) release();
    await run.says(/run: distmon cutover$/m);
    expect((await site.expectExit(0, 'cutover --yes')).stdout).toMatch(/copied again.*remark, whole\)/);
    expect(cluster.snapshot('rewritten_copy')).toEqual(cluster.snapshot('rewritten'));
  });

  test('a table that is truncated and a snapshot that is lost are named, and the copy starts over', {
    tags: 'long',
  }, async () => {
    const site = siteOf('lost');
    const releases = ['staging', 'account-2'].map((name) => site.order('hold', `export.${name}`));
    const run = site.start('start-copy');
    await site.sees('start', 'export.staging');
    cluster.psql('lost', REFILL);
    releases[0]();
    await run.says(/"staging" was truncated or rewritten after the snapshot/);

    await site.sees('start', 'export.account-2');
    cluster.stopImmediately();
    cluster.start();
    await run.says(/All keepers of the copy's snapshot have ended/);
    releases[1]();
    expect(expectStatus(await run.ended, 1).stdout).toMatch(/No keeper holds the copy's snapshot/);
    await site.expectExit(0, advisedCommand(await site.expectExit(2, 'start-copy')));
    expect(cluster.snapshot('lost_copy')).toEqual(cluster.snapshot('lost'));
  });
});
