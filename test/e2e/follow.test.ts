import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, describe, expect, onTestFinished, test } from 'vitest';
import { advisedCommand } from '../support/advice.js';
import { webhookListener } from '../support/listeners.js';
import {
  AWKWARD,
  countKeepers,
  countReplication,
  EVERYTHING,
  LOGICAL,
  SHOP,
  sortedDump,
  startApplication,
} from '../support/live-database.js';
import { binariesOf, hasPostgres, NEWEST, ownRelease, startCluster } from '../support/postgres.js';
import { expectStatus, Sandbox, until } from '../support/sandbox.js';
import { use } from '../support/use.js';

const PASSWORD = 'marker-of-the-subscription';
const FOLLOWING = /then run: distmon cutover$/m;

const source = hasPostgres && (await startCluster({ settings: LOGICAL }));
afterAll(() => source?.destroy?.());

async function copyInto(name, release, settings = []) {
  const target = await startCluster({ release, settings: [...LOGICAL, 'log_statement = ddl', ...settings] });
  onTestFinished(() => target.destroy());
  source.psql('postgres', `CREATE ROLE ${name} SUPERUSER LOGIN PASSWORD '${PASSWORD}'`);
  const from = source.createDatabase(name, SHOP).replace('postgres@', `${name}:${PASSWORD}@`);
  const to = target.createDatabase(name);
  const box = use(new Sandbox());
  box.env.DISTMON_PG_DUMP = join(target.programs, 'pg_dump');
  const expectEqual = () =>
    expect(sortedDump(target.programs, to)).toEqual(sortedDump(target.programs, source.url(name)));
  const expectNothingLeft = () =>
    expect([countReplication(source, name), countReplication(target, name), countKeepers(source, name)]).toEqual([
      0, 0, 0,
    ]);
  const status = async () => JSON.parse((await box.expectExit(0, 'status --json')).stdout);
  return {
    target,
    box,
    command: `start-copy --from ${from} --to ${to} --follow`,
    expectEqual,
    expectNothingLeft,
    status,
  };
}

describe.runIf(hasPostgres)('--follow', () => {
  test('a database is copied under load, and the cut-over waits for the writers and for a change of the schema', async () => {
    const { target, box, command, expectEqual, expectNothingLeft, status } = await copyInto('shop', ownRelease);
    const hook = use(await webhookListener());
    const application = startApplication(source, 'shop', EVERYTHING);
    onTestFinished(() => application.stop());

    const { stderr: plan } = await box.expectExit(0, `${command} --dry-run`);
    for (const named of [
      /no replica identity.*keyless \(\d+ kB\)/,
      /unlogged.*cache/,
      /compared.*loose/,
      /fire again.*eager/,
      /can be equal.*price/,
      /views: total/,
      /all large objects/,
      /holds the password/,
    ])
      expect(plan).toMatch(named);
    expectNothingLeft();

    const run = box.start(`${command} --hosts 2 --jobs 1 --split account%2 --webhookUrl http://${hook.address}/`);
    await run.says(FOLLOWING);
    expect(run.stderr).toMatch(/Verified: .* of the source's snapshot against the target/);
    await until('the keepers have ended', () => countKeepers(source, 'shop') === 0);
    const following = await until('the lag is known', () =>
      status().then((now) => now.live.lagBytes !== undefined && now),
    );
    expect(following).toMatchObject({ state: 'following', live: { slot: expect.stringMatching(/^distmon_/) } });
    expect((await box.expectExit(2, 'redo keyless')).stderr).toMatch(/which a redo would undo/);
    expect((await box.expectExit(1, 'cutover --yes')).stdout).toMatch(
      /still being written to[\s\S]*process \d+, user postgres.*pgbench/,
    );

    source.psql('shop', AWKWARD);
    await until('the TRUNCATE is applied', () => target.psql('shop', 'SELECT batch FROM line') === '2');

    const changes = 'CREATE TABLE entry_2 PARTITION OF entry FOR VALUES IN (2); DROP TABLE retired;';
    // The lock comes in the application's order, so that the two cannot deadlock.
    source.psql('shop', `BEGIN; LOCK account IN SHARE ROW EXCLUSIVE MODE; ${changes} COMMIT`);
    source.psql('shop', 'INSERT INTO entry (region, account, amount) VALUES (2, 1, 0)');
    await until('the webhook has heard of it', () =>
      hook.calls.some(({ event, text }) => event === 'source-alert' && /entry_2 is new/.test(text)),
    );
    expect(await application.stop()).toBe('');
    // This changes every row, and no definition.
    source.psql('shop', 'ALTER TABLE whole ALTER n TYPE int USING n + 1; SELECT lo_unlink(5002)');
    source.psql('postgres', 'ALTER DATABASE shop SET default_transaction_read_only = on');
    expect((await box.expectExit(1, 'cutover --yes')).stdout).toMatch(
      /entry_2 is new[\s\S]*make the same change in the target/,
    );
    target.psql('shop', changes);

    const { stdout } = await box.expectExit(0, advisedCommand(await box.expectExit(2, 'cutover')));
    expect(stdout).toMatch(/The target is ready[\s\S]*copied again.*entry_2.*price.*whole/);
    expectStatus(await run.ended, 0);
    expectEqual();
    expect(target.psql('shop', 'SELECT entries = (SELECT count(*) FROM entry) FROM total')).toBe('t');
    expectNothingLeft();
    await box.expectExit(0, 'verify');
    target.psql('shop', 'DELETE FROM entry_2');
    expect((await box.expectExit(1, 'verify')).stdout).toMatch(/1 difference.*\n.*entry_2[\s\S]*has been written to/);

    const holders = box.files().filter((file) => readFileSync(box.path(file), 'latin1').includes(PASSWORD));
    expect(holders).toEqual(['export.profile']);
    expect(run.output + readFileSync(join(target.folder, 'log'), 'utf8')).not.toContain(PASSWORD);
  });

  test.runIf(binariesOf(NEWEST))(
    `it goes into release ${NEWEST}, and the cut-over needs no running copy and no Temporal database`,
    async () => {
      const { target, box, command, expectEqual, expectNothingLeft, status } = await copyInto('upgraded', NEWEST);
      const application = startApplication(source, 'upgraded', EVERYTHING);
      onTestFinished(() => application.stop());
      const run = box.start(command);
      await run.says(FOLLOWING);
      await until('the target has subscribed', () => countReplication(target, 'upgraded') === 1);
      expect((await run.stop()).stderr).toMatch(/The replication slot distmon_\w+ stays in/);
      box.remove('temporal');
      expect((await status()).state).toBe('following');
      expect(await application.stop()).toBe('');

      const position = () =>
        source.psql('upgraded', "SELECT confirmed_flush_lsn FROM pg_replication_slots WHERE database = 'upgraded'");
      const written = source.psql(
        'upgraded',
        'INSERT INTO keyless SELECT 1, 1 FROM generate_series(1, 5000); SELECT pg_current_wal_lsn()',
      );
      await until(
        'the slot has moved past writes to an unpublished table',
        () => source.psql('postgres', `SELECT '${position()}'::pg_lsn >= '${written}'`) === 't',
      );

      source.psql('upgraded', AWKWARD);
      expect((await box.expectExit(0, 'cutover --yes')).stdout).toMatch(/Verified: [\s\S]*The target is ready/);
      expectEqual();
      expectNothingLeft();
    },
  );

  test('an apply that fails and a slot that grows are told, and a cancel removes all, or prints how', {
    tags: 'long',
  }, async () => {
    const { target, box, command, expectEqual, expectNothingLeft } = await copyInto('given_up', ownRelease);
    const run = box.start(`${command} --walWarning 1`);
    await run.says(FOLLOWING);
    target.psql('given_up', 'INSERT INTO audit VALUES (1, 1)');
    source.psql('given_up', 'INSERT INTO audit SELECT n, n FROM generate_series(1, 30000) n');
    await run.says(/The target does not apply the source's changes/);
    await run.says(/holds back more than \S+ MB of WAL/);
    expect((await box.expectExit(1, 'cutover --yes')).stdout).toMatch(/does not apply the changes/);

    target.stopImmediately();
    const { stderr } = await box.expectExit(1, 'cancel');
    expectStatus(await run.ended, 1);
    expect(countReplication(source, 'given_up')).toBe(0);
    target.start();
    target.psql('given_up', /run there: (.*)/.exec(stderr)[1]);
    expectNothingLeft();

    const again = box.start(advisedCommand(await box.expectExit(2, 'start-copy')));
    await again.says(FOLLOWING);
    await box.expectExit(0, 'cutover --yes');
    expectEqual();
    expectNothingLeft();
  });

  test('what would keep it from working is said at once, and cleanAll removes what a preparation has made', async () => {
    const unfit = await startCluster({
      settings: ['max_replication_slots = 0', 'max_logical_replication_workers = 0'],
    });
    onTestFinished(() => unfit.destroy());
    const box = use(new Sandbox());
    unfit.psql('postgres', "CREATE ROLE reader LOGIN PASSWORD 'secret-word'");
    const asReader = (url) => url.replace('postgres@', 'reader:secret-word@');
    const [from, to] = [
      unfit.createDatabase('a', 'CREATE TABLE t (id int PRIMARY KEY); GRANT SELECT ON t TO reader'),
      unfit.createDatabase('b', '', 'OWNER reader'),
    ];
    const refusal = async (args) =>
      (await box.expectExit(2, `start-copy ${args} --follow --dry-run --no-owner`)).stderr;
    const said = await refusal(`--from ${asReader(from)} --to ${asReader(to)}`);
    for (const problem of [
      'wal_level = replica',
      'no free replication slot',
      'ALTER ROLE "reader" REPLICATION',
      'GRANT CREATE ON DATABASE',
      'may not publish t',
      'no room for a subscription',
      'may not apply',
    ])
      expect(said).toContain(problem);
    expect(await refusal(`--from ${from} --to sqlite:out.db`)).toMatch(/PostgreSQL to PostgreSQL only/);

    const urls = [
      source.createDatabase('near', 'CREATE TABLE t (id int PRIMARY KEY)'),
      source.createDatabase('near_copy'),
    ];
    expect(await refusal(`--from ${urls[0]} --to ${urls[1]} --sourceAddress 127.0.0.1:${unfit.port}`)).toMatch(
      /cannot connect to the source[\s\S]*--sourceAddress/,
    );

    box.write('commDir/.keep', '');
    box.write('export.profile', [`DISTMON_DB_URL=${urls[0]}`]);
    box.write('import.profile', [`DISTMON_DB_URL=${urls[1]}`]);
    const options = [
      'commDir=commDir',
      'exportProfile=export.profile',
      'importProfile=import.profile',
      'hostNames=H',
      'H.dataDirs=data',
      'follow',
    ];
    box.write('distribution_monitor_cmd.properties', options);
    expect((await box.expectExit(2, 'prepare')).stderr).toMatch(/SAP's R3load can neither share a snapshot/);
    expect((await box.expectExit(0, 'prepare --tools builtin')).stderr).toMatch(/slot distmon_\w+ stays in/);
    expect([countReplication(source, 'near'), countKeepers(source, 'near')]).toEqual([2, 1]);
    await box.expectExit(0, 'prepare --cleanAll');
    expect([countReplication(source, 'near'), countKeepers(source, 'near')]).toEqual([0, 0]);
  });
});
