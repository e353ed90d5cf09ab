import { expect, test } from 'vitest';
import { expectStatus, kill, until } from '../support/sandbox.js';
import { Site } from '../support/site.js';
import { execute, query } from '../support/sqlite.js';
import { use } from '../support/use.js';

const HEARTBEAT_S = 2;
const repeats = (site) => site.calls().filter(({ event, job }) => event === 'start' && site.starts(job).length > 1);
const isAlive = (site, { pid }) => site.processes().some((process) => process.pid === pid);

test('through a server outage and a killed worker, no R3load starts twice', async () => {
  const site = use(
    new Site({ hosts: ['APP1'], properties: [`heartbeatTimeout=${HEARTBEAT_S}`, 'APP1.exportJobNum=4'] }),
  );
  const server = await site.startServer();
  const worker = site.startWorker('APP1');
  const [finish, goOn] = ['export.NOKEY', 'import.ORDERS-1__TPI'].map((job) => site.order('hold', job));
  const copy = site.start('start-copy');
  const running = await site.sees('start', 'import.ORDERS-1__TPI');
  await site.sees('start', 'export.NOKEY');

  kill(site.serverRecord.process.pid);
  const down = Date.now();
  expectStatus(await server.ended, 1);
  finish();
  await site.shows('APP1', 'export', 'NOKEY=++');
  await copy.says(/The Temporal server does not answer/);
  await until('the outage has outlasted the heartbeat timeout', () => Date.now() - down > 2 * HEARTBEAT_S * 1000);
  await site.startServer();
  await site.shows('APP1', 'import', 'NOKEY=+');

  kill(worker.pid, 'SIGSTOP');
  await until('the host shows as silent', async () => (await site.status()).hosts[0].import.silent);
  expect((await site.expectExit(0, 'status')).stdout).toMatch(/APP1 has stopped polling the server/);
  await worker.stop('SIGKILL');
  await copy.says(/no worker/);
  site.startWorker('APP1');
  expect(isAlive(site, running)).toBe(true);
  goOn();
  expectStatus(await copy.ended, 0);
  site.expectEqualDatabases();
  expect(repeats(site)).toEqual([]);
});

test("Ctrl-C, kill -9, a killed wrapper, a cancel and the loss of Temporal's database lose nothing", async () => {
  const site = use(new Site({ hosts: ['APP1'], properties: ['local=true', 'heartbeatTimeout=3'] }));
  const [part, noKey] = ['import.ORDERS-2__TPI', 'import.NOKEY'].map((job) => site.order('hold', job));
  const first = site.start('start-copy');
  const held = [await site.sees('start', 'import.ORDERS-2__TPI'), await site.sees('start', 'import.NOKEY')];
  expect(expectStatus(await first.stop('SIGINT'), 130).stderr).toMatch(/Interrupted\. Nothing is lost/);
  expect(site.processes().filter(({ command }) => /temporal|worker/.test(command))).toEqual([]);
  expect((await site.status()).state).toBe('stopped');

  site.remove('temporal');
  const second = site.start('start-copy');
  await second.says(/Going on: \d of 7 packages are imported already/);
  // The wrapper dies and its R3load lives. Its exit status is lost, so one more run has to confirm the package.
  kill(JSON.parse(site.read('APP1/importInstallDir/.distmon/jobs/NOKEY/1.claim')).pid);
  noKey();
  await site.shows('APP1', 'import', 'NOKEY=+');
  expect(
    site
      .calls()
      .filter(({ job }) => job === 'import.NOKEY')
      .map(({ event }) => event),
  ).toEqual(['start', 'end', 'start', 'end']);
  for (const name of ['ORDERS-1', 'SAPAPPL0']) await site.shows('APP1', 'import', `${name}=+`);
  await second.stop('SIGKILL');
  await until('its worker has ended', () => !site.processes().some(({ command }) => command.includes('local-worker')));

  expect(isAlive(site, held[0])).toBe(true);
  await site.expectExit(0, 'cancel');
  expect(site.processes()).toEqual([]);
  expect((await site.status()).state).toBe('cancelled');

  part();
  for (const name of site.files('temporal').filter((file) => /\.db/.test(file))) site.write(name, '');
  expect((await site.expectExit(0, 'start-copy')).stderr).toMatch(/The Temporal server cannot use its database/);
  site.expectEqualDatabases();
  expect(new Set(repeats(site).map(({ job }) => job))).toEqual(new Set(['import.ORDERS-2__TPI', 'import.NOKEY']));
  expect(site.processes()).toEqual([]);
});

test('a failed create is not retried and drops nothing, and a skipped package is named with exit status 3', async () => {
  const site = use(new Site({ hosts: ['APP1'], properties: ['local=true'] }));
  const releases = ['import.NOKEY', 'import.SAPAPPL0'].map((job) => site.order('hold', job));
  const first = site.start('start-copy');
  await site.sees('start', 'import.NOKEY');
  execute(
    site.target,
    "CREATE TABLE NOKEY (precious); INSERT INTO NOKEY VALUES ('only copy'); CREATE TABLE T000 (stale)",
  );
  for (const release of releases) release();
  expect(expectStatus(await first.ended, 1).stdout).toMatch(
    /Import of NOKEY failed on APP1:[\s\S]*distmon reset NOKEY --drop-existing/,
  );
  expect(site.starts('import.NOKEY')).toHaveLength(1);

  await site.expectExit(0, 'reset SAPAPPL0 --drop-existing');
  await site.expectExit(1, 'start-copy');
  expect(site.starts('import.NOKEY')).toHaveLength(2);
  expect((await site.expectExit(0, 'skip NOKEY')).stderr).toMatch(/Warning: The target will lack what is skipped/);
  const { stdout } = await site.expectExit(3, 'start-copy');
  expect(stdout).toMatch(
    /^The copy has finished without 1 skipped package\.\nSkipped: NOKEY\nVerified: 3 tables, 602 rows/,
  );
  expect(query(site.target, 'SELECT * FROM NOKEY')).toEqual([['only copy']]);
  expect(query(site.target, 'SELECT count(*) FROM T000')).toEqual([[2]]);
  await site.expectExit(3, 'start-copy');
});
