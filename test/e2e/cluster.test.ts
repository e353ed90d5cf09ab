// Copies on a server that is not distmon's own, reached through TLS with a client certificate or an API key.
import { cpSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { Client, Connection } from '@temporalio/client';
import { afterAll, expect, test } from 'vitest';
import { expectStatus, ROOT, Sandbox } from '../support/sandbox.js';
import { PASSWORDS, SapSite, TABLES } from '../support/sap-site.js';
import { Site, smallSource } from '../support/site.js';
import { startTemporal } from '../support/temporal.js';
import { makeCertificates, startTlsProxy } from '../support/tls-proxy.js';
import { use } from '../support/use.js';

const API_KEY = 'marker-api-key';
const box = new Sandbox();
afterAll(() => client.connection.close().finally(() => box.destroy()));

const address = await startTemporal(box, [
  'limit.historyCount.suggestContinueAsNew=40',
  // As on a real cluster, where a new search attribute takes some seconds to be usable.
  'system.forceSearchAttributesCacheRefreshOnRead=false',
]);
const client = new Client({ connection: await Connection.connect({ address }) });
makeCertificates(box);
const tls = { TEMPORAL_TLS_SERVER_CA_CERT_PATH: box.path('ca.pem'), TEMPORAL_TLS_SERVER_NAME: 'temporal.test' };
const withCertificate = {
  ...tls,
  TEMPORAL_ADDRESS: await startTlsProxy(box, address),
  TEMPORAL_TLS_CLIENT_CERT_PATH: box.path('client.pem'),
  TEMPORAL_TLS_CLIENT_KEY_PATH: box.path('client.key'),
};
const withKey = {
  ...tls,
  TEMPORAL_ADDRESS: await startTlsProxy(box, address, { apiKey: API_KEY }),
  TEMPORAL_API_KEY: API_KEY,
};

test('two copies with the same hosts and packages share a cluster, through continue-as-new and a terminated host', async () => {
  const sites = [300, 500].map((rows) =>
    use(new Site({ sql: smallSource(rows), hosts: ['APP1'], properties: ['local=true'] })),
  );
  const hostWorkflow = ({ copyId }) => client.workflow.getHandle(`${copyId}/host/APP1`);
  const release = sites[0].order('hold', 'import.ORDERS-1__TPI');
  const copies = [withCertificate, withKey].map((env, index) => sites[index].start('start-copy', { env }));

  await sites[0].shows('APP1', 'import', 'NOKEY=+');
  await sites[0].shows('APP1', 'import', 'ORDERS-1=?');
  await hostWorkflow(sites[0]).terminate('from the Web UI');
  release();
  for (const [index, site] of sites.entries()) {
    expectStatus(await copies[index].ended, 0);
    site.expectEqualDatabases();
    expect(site.calls()).toHaveLength(2 * 11);
    expect(site.has('temporal')).toBe(false);
  }
  const { events } = await hostWorkflow(sites[1]).fetchHistory();
  // Both copies began while the cluster did not know the search attributes yet.
  for (const { copyId } of sites) {
    const { searchAttributes } = await client.workflow.getHandle(copyId).describe();
    expect(searchAttributes).toMatchObject({ DistmonCopy: [copyId], DistmonState: ['complete'] });
  }
  expect(events[0].workflowExecutionStartedEventAttributes.continuedExecutionRunId).not.toBe('');
});

test('wrong settings are refused with their cause', async () => {
  const site = use(new Site({ hosts: ['APP1'] }));
  const noCertificate = { TEMPORAL_TLS_CLIENT_CERT_PATH: undefined, TEMPORAL_TLS_CLIENT_KEY_PATH: undefined };
  const profile = (...lines) => ({
    TEMPORAL_CONFIG_FILE: site.write(`${lines.length}.toml`, ['[profile.default]', ...lines]),
  });
  const atTheCluster = [
    [{ ...withKey, TEMPORAL_API_KEY: 'marker-other' }, /refuses access to the namespace default: unknown key/],
    [{ ...withKey, TEMPORAL_NAMESPACE: 'typo' }, /has no namespace typo/],
    [{ ...withKey, TEMPORAL_TLS_SERVER_CA_CERT_PATH: undefined }, /cannot be reached with TLS: .*certificate/],
    [{ ...withCertificate, ...noCertificate }, /cannot be reached with TLS: .*\n.*client certificate/s],
    [{ TEMPORAL_ADDRESS: withKey.TEMPORAL_ADDRESS }, /cannot be reached without TLS.*set TEMPORAL_TLS=true/s],
  ];
  const beforehand = [
    [{ ...withKey, TEMPORAL_TLS: 'yes' }, /would turn TLS off/],
    [{ ...withKey, TEMPORAL_TLS: '' }, /would turn TLS off/],
    [{ ...withKey, TEMPORAL_API_KEY: '' }, /would turn TLS on/],
    [{ ...withKey, TEMPORAL_ADDRESS: undefined }, /but no address/],
    [profile('[profile.default.tls]', `client_cert_path = "${box.path('client.pem')}"`), /needs its key/],
    [profile(`api_key = "${API_KEY}`), /settings cannot be read/],
  ];
  for (const [command, cases] of [
    ['prepare', atTheCluster],
    ['server', beforehand],
  ]) {
    for (const [env, message] of cases) {
      const { output } = await site.expectExit(2, command, { env });
      expect(output).toMatch(message);
      expect(output).not.toMatch(/marker|^\s+at /m);
    }
  }
  expect([site.has('temporal'), site.has('commDir/R3ldctl')]).toEqual([false, false]);
});

test('secrets stay on the host, and a worker takes neither forged jobs nor unfit company', async () => {
  const site = use(
    new SapSite({
      system: { tables: TABLES.filter((table) => table.package === 'SAPUSER') },
      properties: ['hostNames=app1', 'migrationKey=marker-migration', 'retryDelay=0', 'App1.importR3loadExe=bin/loud'],
    }),
  );
  site.edit('distribution_monitor_cmd.properties', (text) => text.replace(/^(hostNames=app1;app2|App2.*)\n/gm, ''));
  site.edit('import_profile', (text) => `${text}DB_URL=postgres://dba:marker%2Durl@target/erp\n`);
  // Its first import fails, with all that it was given in the error line.
  const tellAll = `echo "(DB) ERROR: R3load $* as $DB_PASSWORD at $DB_URL, that is marker-url $TEMPORAL_API_KEY" | tee -a SAPUSER.log`;
  const script = `if [ "$2" = SAPUSER.cmd ] && [ ! -e told ]; then touch told; ${tellAll}; exit 2; fi`;
  site.write('bin/loud', ['#!/bin/sh', `PATH=$PATH:/usr/bin:/bin`, script, 'exec R3load "$@"'], { mode: 0o755 });
  Object.assign(site.env, withKey);
  const worker = site.start('worker --host APP1');
  const runs = [worker, await site.expectExit(0, 'start-copy')];
  const copyId = JSON.parse(site.read('comm/info/copy.json')).id;

  const calls = site.calls().length;
  const job = { planId: site.plan.id, name: 'SAPUSER', phase: 'export', generation: 9, failures: 0 };
  for (const [index, forged] of [
    { name: '../../export_profile' },
    { name: 'NOPE' },
    { generation: '../9' },
  ].entries()) {
    const options = { id: `forged-${index}`, taskQueue: `${copyId}/APP1/export`, startToCloseTimeout: '1 minute' };
    await expect(
      client.activity.execute('runJob', { ...options, args: [{ ...job, ...forged }] }),
    ).rejects.toMatchObject({ cause: { message: expect.stringMatching(/APP1 refuses this job/) } });
  }
  expect(site.calls()).toHaveLength(calls);

  const unset = Object.fromEntries(Object.keys(withKey).map((name) => [name, undefined]));
  expect((await site.expectExit(2, 'redo SAPUSER', { env: unset })).stderr).toMatch(
    /would use the embedded Temporal server, and the worker of APP1 on \S+ uses the namespace default/,
  );
  const next = { program: releaseNamed('99.0.0') };
  expect((await site.expectExit(2, 'worker --host SPARE', next)).stderr).toMatch(/worker of APP1 on \S+ still runs/);
  await worker.stop();
  const upgraded = site.start('worker --host APP1', next);
  await upgraded.says(/is listening/);
  await upgraded.stop();
  expect((await site.expectExit(2, 'worker --host APP1')).stderr).toMatch(/the newer 99\.0\.0 has worked on this copy/);

  for (const command of ['status --json', 'logs SAPUSER', 'report']) runs.push(await site.expectExit(0, command));
  const histories = await historiesOf(copyId);
  expect(histories).toMatch(/R3load -i SAPUSER\.cmd .*-k \*\*\* .* as \*\*\* at postgres:\/\/dba:\*\*\*@/);
  const secret = new RegExp(`marker|${PASSWORDS.source}|${PASSWORDS.target}`);
  for (const text of [histories, ...runs.map(({ output }) => output)]) expect(text).not.toMatch(secret);
  // R3load's own files in the data folder and the stand-in's record of its calls are not distmon's.
  const written = site
    .files()
    .filter((name) => !/^(data1\/\w+InstallDir\/\w+(\.console)?\.log|calls\.jsonl|bin\/)/.test(name));
  const own = ['data1/importInstallDir/.distmon/jobs/SAPUSER/1.end', 'import_monitor_cmd.properties'];
  const given = ['distribution_monitor_cmd.properties', 'export_profile', 'import_profile'];
  expect(written).toContain('comm/info/report.html');
  expect(written.filter((name) => secret.test(site.read(name)))).toEqual(
    ['comm/APP1/import_monitor_cmd.properties', ...own, ...given].sort(),
  );
  for (const name of [...own, 'data1/importInstallDir/SAPUSER.console.log'])
    expect(statSync(site.path(name)).mode & 0o777, name).toBe(0o600);
  expect(site.read('comm/APP1/import_monitor_cmd.properties').match(/.*(marker|s3cret).*/g)).toEqual([
    'migrationKey=marker-migration',
  ]);
});

/** The command line of this build, installed under another version. */
function releaseNamed(version) {
  const manifest = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  box.write(`${version}/package.json`, JSON.stringify({ ...manifest, version }));
  cpSync(join(ROOT, 'dist'), box.path(version, 'dist'), { recursive: true });
  symlinkSync(join(ROOT, 'node_modules'), box.path(version, 'node_modules'));
  return [process.execPath, box.path(version, manifest.bin.distmon)];
}

/** Every event of every run of a copy's workflows, as it goes over the wire, where payloads are plain JSON. */
async function historiesOf(copyId) {
  const texts = [];
  const seen = new Set();
  const read = async ({ workflowId, runId }) => {
    if (!runId || seen.has(runId)) return;
    seen.add(runId);
    const history = await client.workflow.getHandle(workflowId, runId).fetchHistory();
    for (const event of history.events) {
      texts.push(Buffer.from(event.constructor.encode(event).finish()).toString('latin1'));
      const started = event.workflowExecutionStartedEventAttributes;
      await read({ workflowId, runId: started?.continuedExecutionRunId });
      await read({ workflowId, runId: event.workflowExecutionContinuedAsNewEventAttributes?.newExecutionRunId });
      await read(event.childWorkflowExecutionStartedEventAttributes?.workflowExecution ?? {});
    }
  };
  await read(await client.workflow.getHandle(copyId).describe());
  return texts.join('\n');
}
