// The failure and redo scenarios of Distribution Monitor, on real processes and real rows.
import { execSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { expectStatus, kill, until } from '../support/sandbox.js';
import { Site } from '../support/site.js';
import { execute, query } from '../support/sqlite.js';
import { use } from '../support/use.js';

const FULL = '(DB) ERROR: DDL statement failed\n(SQL error 1652) tablespace PSAPSR3 is full\n';
const runs = (site, ...jobs) => jobs.map((job) => site.starts(job).length);

test('1 and 2: after a failure and after crashes, the same command finishes the copy', async () => {
  const site = use(new Site({ properties: ['local=true', 'retries=1'] }));
  const mend = site.order('fail', 'import.ORDERS-2__TPI', FULL);
  // Each dies with its work on disk and not yet in the task file, which is how rows get doubled.
  site.order('crash', 'import.NOKEY', 'D NOKEY');
  site.order('crash', 'import.ORDERS-1__TPI', 'D ORDERS');
  site.order('crash', 'import.SAPAPPL0', 'T AUDIT');
  site.order('crash', 'export.SAPAPPL0', 'D AUDIT');

  const { stdout } = await site.expectExit(1, 'start-copy');
  expect(stdout).toBe(
    [
      'The copy cannot go on: 1 package failed. All finished work is kept.',
      'Import of ORDERS-2 failed on APP1 after 2 tries:',
      '  (DB) ERROR: DDL statement failed',
      '  (SQL error 1652) tablespace PSAPSR3 is full',
      '  R3load ended with exit status 2.',
      `  Log:  ${site.path('APP1/importInstallDir/ORDERS-2__TPI.log')}`,
      '  Next: mend the cause, then run: distmon start-copy\n',
    ].join('\n'),
  );
  expect(runs(site, 'import.NOKEY', 'import.ORDERS-1__TPI', 'export.SAPAPPL0', 'import.SAPAPPL0')).toEqual([
    2, 2, 2, 2,
  ]);
  expect(runs(site, 'import.ORDERS-2__TPI', 'import.ORDERS__DT', 'import.SAPVIEW')).toEqual([2, 0, 0]);
  expect(site.read('commDir/APP1/import_state.properties')).toMatch(/^ORDERS-1=\+\nORDERS-2=-\nORDERS__DT=0$/m);
  expect(site.processes()).toEqual([]);

  mend();
  site.order('crash', 'import.ORDERS__DT', 'I ORDERS~1');
  site.order('crash', 'import.SAPVIEW', 'V V_ORDERS');
  expect((await site.expectExit(0, 'start-copy --verify counts')).stdout).toMatch(
    /\(row counts of the source against the target\)/,
  );
  site.expectEqualDatabases();
  expect(runs(site, 'import.NOKEY', 'import.ORDERS-2__TPI', 'import.ORDERS__DT', 'import.SAPVIEW')).toEqual([
    2, 3, 2, 2,
  ]);
  expect(site.files().filter((name) => name.endsWith('.bck'))).toEqual([]);
});

test('3 and 8: a finished copy is redone in part by command and by hand, then reset and repeated whole', {
  tags: 'long',
}, async () => {
  const site = use(new Site({ hosts: ['APP1'], properties: ['local=true', 'retries=0'] }));
  await site.expectExit(0, 'start-copy');
  expect((await site.expectExit(2, 'redo ORDER-2')).stderr).toMatch(
    /The copy has no package ORDER-2\. Did you mean ORDERS-2\?/,
  );
  expect((await site.status()).state).toBe('complete');

  execute(site.target, "DELETE FROM ORDERS WHERE BELNR = '0000000599'");
  execute(site.source, "INSERT INTO NOKEY VALUES (8, 'late')");
  const dump = readFileSync(site.path('APP1/DATA/ORDERS-2.001'));
  dump[1100] ^= 1;
  site.write('APP1/DATA/ORDERS-2.001', dump);
  const redo = await site.expectExit(0, 'redo orders-2');
  expect(redo.stdout.match(/(?<=import of )\S+/g)).toEqual(['ORDERS-2', 'ORDERS__DT', 'SAPVIEW']);
  // As with Distribution Monitor: state to 0, tasks to err, dump and TOC removed.
  site.edit('hosts/APP1/export_state.properties', (text) => text.replace('NOKEY=++', 'NOKEY=0'));
  site.edit('hosts/APP1/import_state.properties', (text) => text.replace('NOKEY=+', 'NOKEY=-'));
  for (const phase of ['export', 'import'])
    site.edit(`APP1/${phase}InstallDir/NOKEY.TSK`, (text) => text.replaceAll(' ok', ' err'));
  for (const ending of ['001', 'TOC']) site.remove(`APP1/DATA/NOKEY.${ending}`);

  const damaged = await site.expectExit(1, 'start-copy');
  expect(damaged.stdout).toMatch(/ORDERS-2\.001[\s\S]*distmon redo ORDERS-2 --export/);
  await site.expectExit(0, 'redo ORDERS-2 --export');
  await site.expectExit(0, 'start-copy');
  site.expectEqualDatabases();
  expect(
    runs(site, 'export.NOKEY', 'import.NOKEY', 'export.ORDERS-2', 'import.ORDERS-1__TPI', 'import.SAPVIEW'),
  ).toEqual([2, 2, 2, 1, 2]);

  for (const name of ['APP1/DATA/mine.001', 'APP1/importInstallDir/notes.txt', 'commDir/R3ldctl/DDLSQLITE.TPL.orig'])
    site.write(name, 'not ours');
  expect((await site.expectExit(2, '-p')).stderr).toMatch(/The export has begun on APP1/);
  const removed = await site.expectExit(0, '-i -cleanAll -host app1');
  expect(removed.stdout).toContain(`Removed ${site.path('APP1/importInstallDir/NOKEY.TSK')}\n`);
  expect(site.read('distribution_monitor_import.log')).toContain(site.path('APP1/importInstallDir/NOKEY.TSK'));
  await site.expectExit(0, '-e -cleanAll -host APP1');
  await site.expectExit(0, '-p -cleanAll');
  expect(
    [...site.files('APP1'), ...site.files('commDir')].filter((name) => !/info\/(locks|server)/.test(name)),
  ).toEqual(['APP1/DATA/mine.001', 'APP1/importInstallDir/notes.txt', 'commDir/R3ldctl/DDLSQLITE.TPL.orig']);
  expect((await site.expectExit(2, 'start-copy')).stderr).toMatch(/already has 7 objects of the source/);
  site.remove('target.db');
  expect((await site.expectExit(0, 'start-copy -verify off')).stdout).toMatch(
    /It was not verified, because verify is off/,
  );
  site.expectEqualDatabases();
  expect(site.processes()).toEqual([]);
});

test('4, 5 and 6: a running copy is steered by command, by signal, by edited files and by hand', async () => {
  const site = use(new Site({ hosts: ['APP1'], properties: ['local=true', 'retries=0', 'APP1.importJobNum=4'] }));
  const signal = (name, input) =>
    site.expectExit(
      0,
      [
        'workflow',
        'signal',
        '--address',
        site.serverRecord.address,
        '-w',
        site.copyId,
        '--name',
        name,
        '--input',
        input,
      ],
      {
        program: [process.env.DISTMON_TEMPORAL_BIN],
      },
    );
  const mends = ['export.NOKEY', 'import.SAPAPPL0', 'import.ORDERS-1__TPI'].map((job) => site.order('fail', job, FULL));
  const release = site.order('hold', 'import.ORDERS-2__TPI');
  const copy = site.start('start-copy --wait');
  await copy.says(/Export of NOKEY failed on APP1:[\s\S]*?Next: mend the cause, then run: distmon reset NOKEY/);
  for (const line of ['SAPAPPL0=-', 'ORDERS-1=-', 'ORDERS-2=?']) await site.shows('APP1', 'import', line);
  for (const mend of mends) mend();

  for (const input of ['{"package":"NOKEY"}', '17', '{"packages":[null]}', '{"packages":["NOPE"]}'])
    await signal('reset', input);
  await signal('set-jobs', '{"host":"APP1","export":"many"}');
  expect((await site.expectExit(2, 'skip ORDERS-2')).stderr).toMatch(/^ORDERS-2 is running/);
  expect((await site.expectExit(2, 'redo ORDERS')).stderr).toMatch(/The import of ORDERS-2 is running/);

  await site.expectExit(0, 'pause');
  await signal('reset', '["NOKEY"]');
  await site.shows('APP1', 'export', 'NOKEY=0');
  site.edit('hosts/APP1/import_state.properties', (text) => text.replace('ORDERS-1=-', 'ORDERS-1=0'));
  await site.shows('APP1', 'import', 'ORDERS-1=0');
  expect((await site.status()).state).toBe('paused');
  expect(runs(site, 'export.NOKEY', 'import.ORDERS-1__TPI')).toEqual([1, 1]);

  // One slot, which the held part has: it is not killed, and nothing else starts.
  site.edit('hosts/APP1/import_monitor_cmd.properties', (text) => text.replace('jobNum=4', 'jobNum=1'));
  await until('the edit is in effect', () =>
    site.read('commDir/APP1/import_monitor_cmd.properties').includes('jobNumInEffect=1'),
  );
  await signal('resume', '{}');
  await site.shows('APP1', 'export', 'NOKEY=++');
  expect(runs(site, 'import.NOKEY', 'import.ORDERS-1__TPI', 'import.ORDERS-2__TPI')).toEqual([0, 1, 1]);
  expect((await site.expectExit(0, 'set-jobs app1 --import 3')).stdout).toBe(
    'APP1 runs up to 2 export and 3 import jobs.\n',
  );
  await site.shows('APP1', 'import', 'NOKEY=+');

  execSync(
    (await site.expectExit(0, 'command SAPAPPL0')).stdout.replace(
      /\S+gate\.sh/,
      `${process.execPath} ${new URL('../../dist/loader/bin/r3load.js', import.meta.url).pathname}`,
    ),
  );
  expect(query(site.target, 'SELECT count(*) FROM T000')).toEqual([[2]]);
  site.edit('commDir/APP1/import_state.properties', (text) => text.replace('SAPAPPL0=-', 'SAPAPPL0=+'));
  await site.sees('end', 'import.SAPAPPL0', 2);

  execute(site.source, 'DELETE FROM NOKEY WHERE A = 3');
  await site.expectExit(0, 'redo NOKEY --export');
  await site.sees('end', 'import.NOKEY', 2);
  release();
  expectStatus(await copy.ended, 0);
  site.expectEqualDatabases();
  expect(runs(site, 'import.ORDERS-2__TPI', 'import.SAPVIEW')).toEqual([1, 1]);
});

test('7: a host is lost with its disk, and a host that returns stops what it still runs', async () => {
  const site = use(new Site({ spares: ['SPARE'], properties: ['heartbeatTimeout=3'] }));
  await site.startServer();
  const workers = Object.fromEntries(['APP1', 'APP2', 'SPARE'].map((host) => [host, site.startWorker(host)]));
  const releases = ['import.ORDERS-2__TPI', 'export.SAPAPPL0'].map((job) => site.order('hold', job));
  const copy = site.start('start-copy');
  await site.shows('APP1', 'import', 'ORDERS-1=+');
  await site.shows('APP2', 'import', 'NOKEY=+');
  const [loading, exporting] = [
    await site.sees('start', 'import.ORDERS-2__TPI'),
    await site.sees('start', 'export.SAPAPPL0'),
  ];

  await workers.APP1.stop('SIGKILL');
  for (const { pid } of site.processes().filter(({ command }) => command.includes('ORDERS-2__TPI'))) kill(pid);
  await until('its wrapper has ended', () => site.has('APP1/importInstallDir/.distmon/jobs/ORDERS-2/1.end'));
  site.remove('APP1');
  execute(site.target, "INSERT INTO ORDERS VALUES ('100', '0000000599', 0, 'half imported')");
  expect((await site.expectExit(0, 'status')).stdout).toMatch(/APP1 has no worker for its import/);
  expect((await site.expectExit(2, 'failover APP1 --to SPARE')).stderr).toMatch(
    /make sure that APP1 is stopped, then add --yes/,
  );
  expect((await site.expectExit(0, 'failover app1 --to spare --yes')).stdout).toBe(
    'SPARE takes over from APP1: 2 packages are kept, 2 are still to do.\n',
  );
  expect(kill(loading.pid, 0)).toBe(false);

  await workers.APP2.stop('SIGKILL');
  await site.expectExit(0, 'failover APP2 --to SPARE --yes');
  expect(kill(exporting.pid, 0)).toBe(true);
  await site.startWorker('APP2').says(/The export of SAPAPPL0 was stopped/);
  expect(site.processes().map(({ pid }) => pid)).not.toContain(exporting.pid);

  for (const release of releases) release();
  expectStatus(await copy.ended, 0);
  site.expectEqualDatabases();
  const folders = (job) => site.starts(job).map(({ detail }) => detail.split('/').at(-2));
  expect(
    [
      'export.ORDERS-1',
      'import.ORDERS-1__TPI',
      'export.ORDERS-2',
      'import.NOKEY',
      'import.SAPAPPL0',
      'import.SAPVIEW',
    ].map(folders),
  ).toEqual([['APP1'], ['APP1'], ['APP1', 'SPARE'], ['APP2'], ['SPARE'], ['SPARE']]);

  // Its dump was on the lost disk, so a kept package is exported again when it is redone.
  await site.expectExit(0, 'redo ORDERS-1');
  await site.expectExit(0, 'start-copy');
  site.expectEqualDatabases();
  expect(folders('export.ORDERS-1')).toEqual(['APP1', 'SPARE']);
});
