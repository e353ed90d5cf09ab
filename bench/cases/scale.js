import { readFileSync } from 'node:fs';
import { Client, Connection } from '@temporalio/client';
import { inSite } from '../timed-site.js';
import { HOSTS, SLOTS } from '../workload.js';

const TABLES_PER_PACKAGE = 20;

export default {
  title: '5,000 packages holding 100,000 tables, beside 500 holding 10,000',
  target: 11,
  limits: { longestHistory: 10_000, workerMegabytes: 500 },
  setUp({ scale }) {
    return { contenders: { distmon: () => copyOf(5000 * scale), 'a tenth': () => copyOf(500 * scale) } };
  },
};

/** The jobs take no time, so this is the orchestration alone, with the preparation and the verification. */
function copyOf(count) {
  const packages = Array.from({ length: Math.round(count) }, (_, index) => ({ name: `P${index}` }));
  const speeds = Object.fromEntries(HOSTS.map((host) => [host, 1]));
  const options = { packages, speeds, slots: SLOTS, tablesPerPackage: TABLES_PER_PACKAGE, properties: ['rebalance'] };
  return inSite(options, async (site) => {
    await site.serve();
    const { seconds } = await site.time('start-copy');
    site.expectVerified(packages.length * TABLES_PER_PACKAGE);
    const workerMegabytes = Math.max(...site.workers.map(({ pid }) => peakMegabytes(pid)));
    return { seconds, longestHistory: await longestHistory(site), workerMegabytes };
  });
}

function peakMegabytes(pid) {
  return Math.round((Number(/VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]) * 1024) / 1e6);
}

async function longestHistory(site) {
  const connection = await Connection.connect({ address: JSON.parse(site.read('commDir/info/server.json')).address });
  const { workflow } = new Client({ connection });
  const lengths = [];
  for await (const { workflowId, runId } of workflow.list())
    lengths.push((await workflow.getHandle(workflowId, runId).describe()).historyLength);
  await connection.close();
  return Math.max(...lengths);
}
