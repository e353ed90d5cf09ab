import { Client, Connection } from '@temporalio/client';
import { expect, test } from 'vitest';
import { expectStatus, until } from '../support/sandbox.js';
import { Site } from '../support/site.js';
import { use } from '../support/use.js';

test('a free host takes all but the pinned packages, and commDir and the Web UI show where things stand', async () => {
  const site = use(
    new Site({
      properties: [
        'local=true',
        'rebalance=true',
        'spreadSplitTables=true',
        'retries=0',
        'APP1.exportJobNum=1',
        'APP2.exportJobNum=1',
      ],
      files: {
        'package_splitter_tables.txt': ['NOKEY', 'T000'],
        'distribution.txt': ['T000=APP1', 'NOKEY=APP1'],
        'OrderBy.txt': ['T000'],
        'pkgsize.txt': ['ORDERS=1000', 'SAPAPPL0=10', 'T000=1', 'NOKEY=1'],
      },
    }),
  );
  await site.startServer();
  await site.expectExit(0, 'prepare');
  const hostsInStatus = () =>
    Object.fromEntries(
      site
        .read('commDir/distribution.status')
        .trim()
        .split('\n')
        .map((line) => line.split('=')),
    );
  const [part] = ['ORDERS-1', 'ORDERS-2'].filter((name) => hostsInStatus()[name] === 'APP1');
  expect(part).toBeDefined();

  expect((await site.expectExit(0, 'plan')).stdout).toMatch(
    /They are no durations[\s\S]*APP2 +export +1[\s\S]*critical path/,
  );
  site.write('earlier/export_time_A.txt', ['ORDERS 1:00:00', 'NOKEY 0:00:10']);
  site.write('earlier/import_time_A.txt', ['ORDERS 2:00:00', 'NOKEY 0:00:10']);
  const whatIf = JSON.parse((await site.expectExit(0, 'plan --timeDir earlier --hosts 3 --jobs 4 --json')).stdout);
  expect(whatIf).toMatchObject({ unit: 'seconds', duration: 1800 + 2100 + 3000, tables: { ORDERS: 'ORDERS' } });

  // APP2 is held until the table is created, since only then can its parts move.
  const [releaseApp1, ...releaseApp2] = ['T000', 'ORDERS-1', 'ORDERS-2'].map((name) =>
    site.order('hold', `export.${name}`),
  );
  const mend = site.order('fail', 'import.NOKEY', '(DB) ERROR: tablespace is full');
  const copy = site.start('start-copy --wait');
  await site.shows('APP1', 'import', 'ORDERS__DPI=+');
  for (const release of releaseApp2) release();
  for (const name of ['ORDERS-1', 'ORDERS-2', 'SAPAPPL0']) await site.shows('APP2', 'import', `${name}=+`);
  expect(hostsInStatus()).toEqual({
    'ORDERS-1': 'APP2',
    'ORDERS-2': 'APP2',
    SAPAPPL0: 'APP2',
    T000: 'APP1',
    NOKEY: 'APP1',
  });
  expect(['APP1', 'APP2'].map((host) => site.has(`commDir/${host}/${part}.WHR`))).toEqual([false, true]);
  expect(['APP1', 'APP2'].map((host) => site.read(`commDir/${host}/export_order_by.txt`).includes(part))).toEqual([
    false,
    true,
  ]);
  expect(site.starts('export.NOKEY')).toEqual([]);
  expect((await site.expectExit(2, `reset ${part}`)).stderr).toMatch(/is complete/);

  releaseApp1();
  const connection = await Connection.connect({ address: site.serverRecord.address });
  const { workflow } = new Client({ connection });
  const details = async () =>
    (await workflow.getHandle(site.copyId).query('__temporal_workflow_metadata')).currentDetails.replaceAll(
      '\u2003',
      '',
    );
  await until('the copy workflow shows the failure', async () =>
    (await details()).includes('- `NOKEY`, import on APP1: '),
  );
  expect(await details()).toMatch(/\| \*\*Total\*\* \| \d of 5 \| \d of 8 \| 1 \|/);
  const query = `DistmonCopy="${site.copyId}" AND DistmonHost="APP1" AND DistmonPhase="import" AND DistmonPackage="NOKEY"`;
  await until(
    'the failed package is found',
    async () => (await workflow.count(`${query} AND DistmonState="failed"`)).count === 1,
  );
  await connection.close();

  mend();
  await site.expectExit(0, 'reset NOKEY');
  expectStatus(await copy.ended, 0);
  expect(site.starts(`export.${part}`).map(({ detail }) => detail)).toEqual([site.path('APP2/exportInstallDir')]);
  site.expectEqualDatabases();
});

test('with imports started host by host, a spread table fails on both hosts, and starts over whole', {
  tags: 'long',
}, async () => {
  const site = use(
    new Site({
      sql: 'CREATE TABLE NOKEY (A INTEGER); INSERT INTO NOKEY SELECT value % 7 FROM generate_series(1, 70)',
      properties: ['spreadSplitTables=true', 'retries=0', 'verify=off'],
      files: { 'table_splitter_tables.txt': ['NOKEY%2'], 'distribution.txt': [] },
    }),
  );
  await site.startServer();
  await site.expectExit(0, 'prepare');
  const { packages } = JSON.parse(site.read('commDir/info/plan.json'));
  const creator = packages.find(({ kind }) => kind === 'create').host;
  const other = creator === 'APP1' ? 'APP2' : 'APP1';
  const onBoth = (status, command) =>
    Promise.all([creator, other].map((host) => site.expectExit(status, `${command} --host ${host}`)));

  const mend = site.order('fail', 'import.NOKEY__DPI', '(DB) ERROR: tablespace is full');
  const [, [, waiting]] = await Promise.all([onBoth(0, 'export'), onBoth(1, 'import')]);
  expect(waiting.stderr).toMatch(new RegExp(`shares split tables with ${creator}[\\s\\S]*failed on another host`));
  mend();
  await site.expectExit(0, 'reset --failed');
  await onBoth(0, 'import');

  expect((await site.expectExit(0, `import --host ${other} --cleanAll`)).stderr).toContain(
    `also run again on ${creator}`,
  );
  expect((await site.status()).packages.filter((entry) => entry.import !== '0')).toEqual([]);
  site.expectEqualDatabases();
});
