// What Temporal says of a copy is true, and the copy can be followed and steered with nothing but Temporal.
import { expect, onTestFinished, test } from 'vitest';
import { expectStatus, until } from '../support/sandbox.js';
import { Site } from '../support/site.js';
import { execute } from '../support/sqlite.js';
import { replayErrors, workflowsOf } from '../support/temporal.js';
import { use } from '../support/use.js';

const FULL = '(DB) ERROR: DDL statement failed\n(SQL error 1652) tablespace PSAPSR3 is full\n';
const TO_DO = 'DistmonState="failed"';

async function open(site) {
  const workflows = await workflowsOf(site);
  onTestFinished(workflows.close);
  return workflows;
}

function attributesOf({ history }, type) {
  return history.events.flatMap((event) => event[`${type}EventAttributes`] ?? []);
}

function showsIds(workflows, filter, ids) {
  let found = [];
  return until(
    () => `${filter} finds ${ids}. It finds ${found}`,
    async () => {
      found = (await workflows.list(filter)).map(({ id }) => id);
      return String(found) === String(ids);
    },
  );
}

test('failed packages have workflows, the copy answers queries, and nothing that goes on is shown as ended', async () => {
  const site = use(new Site({ spares: ['SPARE'], properties: ['local=true', 'retries=1'] }));
  const mends = [site.order('fail', 'import.NOKEY', FULL), site.order('fail', 'import.ORDERS-2__TPI', FULL)];
  await site.startServer();
  const copy = site.start('start-copy --wait');
  await site.shows('APP2', 'import', 'SAPAPPL0=+');
  await site.shows('APP1', 'import', 'ORDERS-1=+');
  const workflows = await open(site);
  const { handle, details } = workflows;
  await showsIds(workflows, TO_DO, ['/package/NOKEY', '/package/ORDERS-2']);
  await showsIds(workflows, 'DistmonState="blocked"', ['', '/host/APP1', '/host/APP2']);
  await showsIds(workflows, `${TO_DO} AND DistmonPackage="NOKEY" AND DistmonHost="APP2"`, ['/package/NOKEY']);
  await showsIds(workflows, 'WorkflowType="host" AND DistmonPackage="NOKEY"', ['/host/APP2']);
  expect(await details('/package/NOKEY')).toMatch(/after 2 tries.*PSAPSR3 is full.*NOKEY\.log.*Next:.*`reset`/s);

  const { failures, packages, totals } = await site.status();
  await until('the copy knows all that has ended', async () => {
    const known = await handle().query('status');
    return known.totals.import.completed === totals.import.completed && known.failures.length === 2;
  });
  const withoutTimes = packages.map(({ exportSeconds, importSeconds, ...rest }) => ({
    ...rest,
    size: expect.any(Number),
  }));
  expect(await handle().query('status')).toMatchObject({ state: 'failed', failures, packages: withoutTimes });
  expect(await handle().query('failures')).toEqual(failures);
  expect(await handle().query('package', 'nokey')).toMatchObject({ import: '-', failure: { name: 'NOKEY', tries: 2 } });
  await expect(handle().query('package', 'NOKY')).rejects.toThrow(/no package NOKY.*NOKEY/);

  const before = [site.calls().length, site.list('commDir/info/decisions')];
  for (const [child, signal, input, reason] of [
    ['', 'reset', 42, /Refused reset: /],
    ['', 'skip', { packages: ['NOPE'] }, /Refused skip: .*NOPE/],
    ['', 'set-jobs', { host: 'APP1', export: -1 }, /Refused set-jobs: /],
    ['', 'rest', undefined, /Refused rest: the signals are reset, /],
    ['/package/NOKEY', 'skip', { packages: ['ORDERS-2'] }, /Refused skip: .*for NOKEY alone/],
    ['/package/NOKEY', 'pause', undefined, /Refused pause: /],
  ]) {
    await handle(child).signal(signal, input);
    await until(`the details show ${reason}`, async () => reason.test(await details(child)));
  }
  expect([site.calls().length, site.list('commDir/info/decisions')]).toEqual(before);

  // A package that fails again is on the list again, under the same id.
  const [{ runId }] = await workflows.list(`${TO_DO} AND DistmonPackage="NOKEY"`);
  await handle('/package/NOKEY').signal('reset');
  await until('NOKEY has failed anew', async () =>
    (await workflows.list(`${TO_DO} AND DistmonPackage="NOKEY"`)).some((run) => run.runId !== runId),
  );
  await handle().signal('redo', { packages: ['ORDERS-1'] });
  await site.sees('end', 'import.ORDERS-1__TPI', 2);
  await site.expectExit(0, 'failover APP2 --to SPARE --yes');
  await showsIds(workflows, `${TO_DO} AND DistmonHost="SPARE"`, ['/package/NOKEY']);
  for (const mend of mends) mend();
  await handle().signal('reset', { failed: true });
  expectStatus(await copy.ended, 0);
  site.expectEqualDatabases();

  const runs = await workflows.histories();
  const endsOf = (id) =>
    runs.filter((run) => run.id === id && run.status !== 'CONTINUED_AS_NEW').map((run) => `${run.status} ${run.state}`);
  for (const id of ['', '/host/APP1', '/host/SPARE', '/table/ORDERS', '/views', '/verify'])
    expect(endsOf(id), id).toEqual(['COMPLETED complete']);
  expect(endsOf('/host/APP2')).toEqual(['CANCELLED cancelled']);
  expect(runs.filter(({ status, state }) => status === 'TERMINATED' || !state || state === 'failed')).toEqual([]);
  const failed = runs.filter(({ id }) => id === '/host/APP2').flatMap((run) => attributesOf(run, 'activityTaskFailed'));
  expect(failed.map(({ failure }) => failure.message)).toEqual(
    Array(4).fill(
      expect.stringMatching(/^\(DB\) ERROR: DDL statement failed\n.*PSAPSR3 is full.*Log: \S+NOKEY\.log$/s),
    ),
  );
  expect(await replayErrors(runs)).toEqual([]);
});

test('a cancelled copy is Canceled, one command shows it again, and an undisturbed run gets no signal', {
  tags: 'long',
}, async () => {
  const site = use(new Site({ hosts: ['APP1'], properties: ['local=true', 'retries=0'] }));
  const mend = site.order('fail', 'import.NOKEY', FULL);
  const { stderr } = await site.expectExit(1, 'start-copy');
  const [, command] = /To see the copy there, run: distmon (.*)\n$/.exec(stderr);
  const server = site.start(command, { cwd: 'gate' });
  await server.says(new RegExp(`The copy there: http\\S+/workflows/${site.copyId}\n`));
  const workflows = await open(site);
  await showsIds(workflows, TO_DO, ['/package/NOKEY']);
  expect(await workflows.details()).toMatch(/1 package has failed.*`NOKEY`.*DDL statement failed/s);

  await workflows.handle().cancel();
  const cancelled = await workflows.histories();
  expect(cancelled.filter(({ status }) => status === 'CANCELLED').map(({ id, state }) => [id, state])).toEqual(
    ['', '/host/APP1', '/package/NOKEY'].map((id) => [id, 'cancelled']),
  );
  expect((await site.status()).state).toBe('cancelled');

  mend();
  await site.expectExit(0, 'reset NOKEY');
  expect((await workflows.handle().describe()).status.name).toBe('CANCELLED');
  await site.expectExit(0, 'start-copy');
  const history = await workflows.handle().fetchHistory();
  expect(attributesOf({ history }, 'workflowExecutionSignaled')).toEqual([]);
  expect(await replayErrors(await workflows.histories())).toEqual([]);
});

test('a failed verification waits for redo', async () => {
  const site = use(new Site({ hosts: ['APP1'], properties: ['local=true'] }));
  const release = site.order('hold', 'import.SAPVIEW');
  await site.startServer();
  const copy = site.start('start-copy --wait');
  await site.sees('start', 'import.SAPVIEW');
  execute(site.target, "DELETE FROM T000 WHERE MANDT = '000'");
  release();
  const workflows = await open(site);
  await showsIds(workflows, `${TO_DO} AND ExecutionStatus="Running"`, ['']);
  await copy.says(/T000/);
  expect((await workflows.handle('/verify').describe()).status.name).toBe('FAILED');
  await until('the details show the table', async () =>
    /verification has failed.*T000.*`redo`/s.test(await workflows.details()),
  );

  await workflows.handle().signal('redo', { packages: ['SAPAPPL0'] });
  expectStatus(await copy.ended, 0);
  site.expectEqualDatabases();
  expect(await replayErrors(await workflows.histories())).toEqual([]);
});
