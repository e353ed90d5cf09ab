// Slips of the operator that must neither write to the source, nor drop a foreign table, nor load rows twice.
import { expect, test } from 'vitest';
import { commDirActivities } from '../../src/activities/commdir.js';
import { retireHost } from '../../src/copy/decisions.js';
import { hostPhaseOf, prepare, runActivity, runJob } from '../support/activities.js';
import { SapSite } from '../support/sap-site.js';
import { Site } from '../support/site.js';
import { createDatabase, query, snapshot } from '../support/sqlite.js';
import { use } from '../support/use.js';

const IMPORT_PROPERTIES = 'commDir/APP1/import_monitor_cmd.properties';
const refused = (pattern) => ({ ending: 'failed', error: expect.stringMatching(pattern) });

async function exported(...names) {
  const site = use(new Site({ hosts: ['APP1'] }));
  await prepare(site);
  for (const name of names) await runJob(site, 'export', name);
  return site;
}

test("a retry with the source's profile does not clean up in the source", async () => {
  const site = await exported('NOKEY');
  site.order('crash', 'import.NOKEY', 'D NOKEY');
  expect((await runJob(site, 'import', 'NOKEY')).ending).toBe('retry');
  site.write('import.profile', site.read('export.profile'));
  expect(await runJob(site, 'import', 'NOKEY', { generation: 2 })).toEqual(
    refused(/the import profile leads to the source/),
  );
  expect(site.starts('import.NOKEY')).toHaveLength(1);
});

test("with SAP's tools, an import with the export's connection drops and cleans nothing", async () => {
  const site = use(new SapSite());
  site.edit('export_profile', (text) => `${text}dbs_ora_tnsname=OLD\n`);
  await prepare(site);
  const [sourceProfile, sameEnvironment] = [site.read('export_profile'), /same connection settings as the export/];
  const importWith = (profile, generation, more) => {
    site.write('import_profile', profile);
    return runJob(site, 'import', 'SAPUSER', { generation, ...more });
  };
  expect(await importWith(sourceProfile, 1, { redo: { method: 'clean', generation: 1 } })).toEqual(
    refused(sameEnvironment),
  );
  expect(await (await hostPhaseOf(site, 'APP1', 'import', 'worker')).run('SAPUSER', { generation: 2 })).toEqual(
    refused(sameEnvironment),
  );
  expect(site.lines(/^R3load/)).toEqual([]);
  expect(await importWith(sourceProfile, 3)).toEqual(refused(sameEnvironment));
  expect((await importWith(sourceProfile.replace('OLD', 'NEW'), 4)).ending).toBe('done');
  expect(await importWith(sourceProfile, 5)).toEqual(refused(sameEnvironment));
});

test('a create that has failed drops nothing, neither after a run by hand nor in a failover', async () => {
  const site = await exported('NOKEY');
  createDatabase(site.target, "CREATE TABLE NOKEY (precious); INSERT INTO NOKEY VALUES ('only copy')");
  expect((await runJob(site, 'import', 'NOKEY')).ending).toBe('failed');
  site.edit('APP1/importInstallDir/NOKEY.TSK', (text) => text.replace('T NOKEY C xeq', 'T NOKEY C err'));
  expect((await runJob(site, 'import', 'NOKEY', { generation: 2 })).ending).toBe('failed');
  expect(query(site.target, 'SELECT * FROM NOKEY')).toEqual([['only copy']]);

  await runJob(site, 'import', 'ORDERS__DPI');
  const { commDir } = (await hostPhaseOf(site, 'APP1', 'import')).hostPhase;
  await runActivity(commDirActivities(commDir).applyCommand, '1', { type: 'skip', packages: ['NOKEY'] }, []);
  expect((await commDir.requireJournal()).ledger.import.get('NOKEY').state).toBe('skipped');
  expect(await retireHost(commDir, { from: 'APP1', to: 'SPARE' })).toEqual({
    begun: ['ORDERS__DPI'],
    done: ['ORDERS__DPI'],
  });
});

test('when the install folder is changed, a running job stays where it is, and a later try cleans up first', async () => {
  const site = await exported('ORDERS-1', 'ORDERS-2');
  await runJob(site, 'import', 'ORDERS__DPI');
  const release = site.order('hold', 'import.ORDERS-1__TPI');
  site.order('crash', 'import.ORDERS-1__TPI', 'D ORDERS');
  const first = runJob(site, 'import', 'ORDERS-1');
  await site.sees('start', 'import.ORDERS-1__TPI');
  site.edit(IMPORT_PROPERTIES, (text) => `${text}installDir=elsewhere\n`);
  const successor = runJob(site, 'import', 'ORDERS-1');
  await runJob(site, 'import', 'ORDERS-2');
  release();
  expect((await Promise.all([first, successor])).map(({ ending }) => ending)).toEqual(['retry', 'retry']);
  expect((await runJob(site, 'import', 'ORDERS-1', { generation: 2 })).ending).toBe('done');
  expect(site.starts('import.ORDERS-1__TPI').map(({ detail }) => detail)).toEqual([
    site.path('APP1/importInstallDir'),
    site.path('elsewhere'),
  ]);
  expect(snapshot(site.target).rows.ORDERS).toEqual(snapshot(site.source).rows.ORDERS);
});

test('a slip in the monitor properties fails no package', async () => {
  const site = await exported('NOKEY');
  const worker = await hostPhaseOf(site, 'APP1', 'import');
  await worker.run('ORDERS__DPI');
  site.edit(IMPORT_PROPERTIES, (text) => text.replace('jobNum=2', 'jobNum=4x'));
  expect(await worker.run('NOKEY')).toEqual({ ending: 'done' });
  expect(site.read('import_monitor.log')).toMatch(
    /jobNum is "4x".*\n {2}Until that is mended, the earlier settings hold/,
  );
  await expect(runJob(site, 'import', 'SAPAPPL0')).rejects.not.toHaveProperty('nonRetryable');
});

test('keys inside argument options are masked in commDir', async () => {
  const site = use(
    new SapSite({
      properties: ['r3load.import.loadArgs=-k MARKER-1', 'migmonArgs=-migrationKey MARKER-2 -ftpPassword MARKER-3'],
    }),
  );
  await prepare(site);
  expect(
    site
      .files('comm')
      .filter((name) => site.read(name).includes('MARKER') && !name.endsWith('import_monitor_cmd.properties')),
  ).toEqual([]);
});

test('a decision on an unknown package, or for a path in place of a host, is refused and not recorded', async () => {
  const site = await exported();
  const { applyCommand, recordMoves } = commDirActivities(
    (await hostPhaseOf(site, 'APP1', 'import')).hostPhase.commDir,
  );
  const decision = (name, host) => [{ phase: 'import', host, job: { name, state: 'done', generation: 1 } }];
  await expect(runActivity(recordMoves, decision('NOPE', 'APP1'))).rejects.toThrow(/no such job/);
  await expect(runActivity(applyCommand, '../1', { type: 'pause' }, [])).rejects.toThrow(/not a command/);
  await expect(runActivity(recordMoves, decision('NOKEY', '../APP1'))).rejects.toThrow(/not the name of a host/);
  expect(site.list('commDir/info/decisions')).toEqual([]);
});

test('no package may move between hosts that leave out different object types', async () => {
  const canMove = async (...properties) => {
    const site = use(new Site({ properties, files: { 'distribution.txt': undefined } }));
    await prepare(site);
    const { hostPhase } = await hostPhaseOf(site, 'APP1', 'export');
    const { readJobs } = commDirActivities(hostPhase.commDir);
    const hosts = await Promise.all(
      ['APP1', 'APP2'].map((host) => runActivity(readJobs, { host }, { rebalance: true })),
    );
    return hosts.some(({ jobs }) => jobs.export.some(({ weight }) => weight !== undefined));
  };
  expect(await canMove('APP1.importOmit=I', 'APP2.importOmit=I')).toBe(true);
  expect(await canMove('APP1.importOmit=I')).toBe(false);
});
