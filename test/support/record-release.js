// npm run record: stores this version's workflow histories and a half-finished copy in test/stored, for later versions
// to be tested against. Run it once for each release.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { hostname, tmpdir } from 'node:os';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { Client, Connection } from '@temporalio/client';
import { historyToJSON } from '@temporalio/common/proto-utils';
import { VERSION } from '../../dist/system/version.js';
import { startCluster } from './postgres.js';
import { expectStatus, ROOT, Sandbox } from './sandbox.js';
import { Site, smallPostgresSource } from './site.js';
import { startTemporal } from './temporal.js';

const folder = join(ROOT, 'test/stored', VERSION);
mkdirSync(folder, { recursive: true });
store('copy', await halfFinishedCopy());
store('histories', await histories());

function store(name, content) {
  const json = JSON.stringify(content);
  writeFileSync(join(folder, `${name}.json.gz`), gzipSync(json, { level: 9 }));
}

/** Stopped by a crash in one part's import, with the other part exported and not yet imported. */
async function halfFinishedCopy() {
  const site = new Site({ hosts: ['APP1'], properties: ['local=true', 'retries=0', 'APP1.importJobNum=1'] });
  site.order('crash', 'import.ORDERS-1__TPI', 'D ORDERS');
  site.order('fail', 'import.ORDERS-2__TPI');
  await site.expectExit(1, 'start-copy');
  const kept = [...site.files('commDir'), ...site.files('APP1'), 'source.db', 'target.db'].filter(
    (name) => !/\.log$|locks|server\.json|_props_|prepare_properties/.test(name),
  );
  const portable = (name) =>
    readFileSync(site.path(name), 'latin1')
      .replaceAll(site.dir, '{SITE}')
      .replaceAll(ROOT, '{ROOT}/')
      .replaceAll(`"${hostname()}"`, '"recorder"');
  const files = Object.fromEntries(kept.map((name) => [name, portable(name)]));
  await site.destroy();
  return files;
}

async function histories() {
  const box = new Sandbox();
  const address = await startTemporal(box, ['limit.historyCount.suggestContinueAsNew=60']);
  await steeredCopy(address);
  await copyInPhases(address);
  await followingCopy(address);
  const client = new Client({ connection: await Connection.connect({ address }) });
  const all = [];
  for await (const { workflowId, runId, type } of client.workflow.list()) {
    const history = historyToJSON(await client.workflow.getHandle(workflowId, runId).fetchHistory());
    all.push({
      workflowId,
      type,
      history: JSON.parse(history, anonymous),
    });
  }
  await client.connection.close();
  await box.destroy();
  return all;
}

/** Leaves out what tells of the recording machine. */
function anonymous(key, value) {
  if (/identity|stackTrace|workerInstanceKey|normalName/i.test(key)) return undefined;
  if (typeof value !== 'string') return value;
  if (key !== 'data') return value.replaceAll(`@${hostname()}`, '@recorder').replaceAll(`${tmpdir()}/`, '/');
  return Buffer.from(Buffer.from(value, 'base64').toString().replaceAll(tmpdir(), '')).toString('base64');
}

async function steeredCopy(address) {
  const site = new Site({ spares: ['SPARE'], properties: ['local=true', 'retries=1', 'rebalance'] });
  site.env.TEMPORAL_ADDRESS = address;
  const mend = site.order('fail', 'import.NOKEY', '(DB) ERROR: no space\n');
  site.order('fail', 'export.SAPAPPL0', '(DB) ERROR: no connection\n');
  const release = site.order('hold', 'import.ORDERS-2__TPI');
  const first = site.start('start-copy --wait');
  await site.shows('APP2', 'import', 'NOKEY=-');
  await site.shows('APP2', 'export', 'SAPAPPL0=-');
  await site.shows('APP1', 'import', 'ORDERS-1=+');
  mend();
  for (const command of [
    'pause',
    'reset NOKEY',
    'skip SAPAPPL0',
    'set-jobs APP1 --import 3',
    'redo ORDERS-1',
    'failover APP2 --to SPARE --yes',
    'resume',
    'cancel',
  ]) {
    await site.expectExit(0, command);
  }
  expectStatus(await first.ended, 1);
  release();
  await site.expectExit(0, 'skip SAPVIEW');
  await site.expectExit(3, 'start-copy');
  await site.expectExit(1, 'verify');
  await site.destroy();
}

async function followingCopy(address) {
  const cluster = await startCluster({ settings: ['wal_level = logical'] });
  const urls = {
    source: cluster.createDatabase('source', smallPostgresSource()),
    target: cluster.createDatabase('target'),
  };
  const site = new Site({
    urls,
    hosts: ['APP1'],
    properties: ['local=true', 'follow', 'overlapFrom=0'],
    files: { 'distribution.txt': [] },
  });
  site.env.TEMPORAL_ADDRESS = address;
  const run = site.start('start-copy');
  await run.says(/distmon cutover$/m);
  await site.expectExit(2, 'redo NOKEY');
  cluster.psql('source', 'CREATE TABLE late (a int)');
  await site.expectExit(1, 'cutover --yes');
  cluster.psql('target', 'CREATE TABLE late (a int)');
  await site.expectExit(0, 'cutover --yes');
  expectStatus(await run.ended, 0);
  await site.destroy();
  cluster.destroy();
}

async function copyInPhases(address) {
  const cluster = await startCluster();
  const urls = {
    source: cluster.createDatabase('source', smallPostgresSource()),
    target: cluster.createDatabase('target'),
  };
  const site = new Site({ urls, hosts: ['APP1'], files: { 'distribution.txt': [] } });
  site.env.TEMPORAL_ADDRESS = address;
  for (const command of ['-p', '-e --host APP1', '-i --host APP1']) await site.expectExit(0, command);
  await site.destroy();
  cluster.destroy();
}
