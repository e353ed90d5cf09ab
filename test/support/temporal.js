import { join } from 'node:path';
import { Client, Connection } from '@temporalio/client';
import { probePort } from '../../dist/system/ports.js';
import { findTemporal } from '../../dist/workers/temporal-binary.js';
import { ROOT, until } from './sandbox.js';

let isRuntimeInstalled = false;

/** Starts a Temporal server that is not distmon's own, as a process of the sandbox. Returns its address. */
export async function startTemporal(sandbox, settings = []) {
  const port = await probePort('127.0.0.1', 0);
  const config = ['frontend.enableServerVersionCheck=false', ...settings].flatMap((setting) => [
    '--dynamic-config-value',
    setting,
  ]);
  const program = [(await findTemporal(console.error)).path];
  await sandbox
    .start(['server', 'start-dev', '--headless', '--ip', '127.0.0.1', '--port', String(port), ...config], { program })
    .says(/Server: /);
  return `127.0.0.1:${port}`;
}

/** The embedded server of a site, as the Web UI's user knows it. */
export async function workflowsOf(site) {
  const [{ address }, { id: copyId }] = ['server', 'copy'].map((name) =>
    JSON.parse(site.read(`commDir/info/${name}.json`)),
  );
  const connection = await Connection.connect({ address });
  const { workflow } = new Client({ connection });
  const handle = (child = '', runId = undefined) => workflow.getHandle(`${copyId}${child}`, runId);
  const list = async (filter = '') => {
    const runs = [];
    for await (const run of workflow.list({ query: `DistmonCopy="${copyId}"${filter && ` AND ${filter}`}` })) {
      const state = run.searchAttributes.DistmonState?.[0];
      runs.push({ id: run.workflowId.slice(copyId.length), runId: run.runId, status: run.status.name, state });
    }
    return runs.sort((a, b) => a.id.localeCompare(b.id));
  };
  return {
    handle,
    list,
    count: async (filter) => (await workflow.count(`DistmonCopy="${copyId}" AND ${filter}`)).count,
    close: () => connection.close(),
    details: async (child) => (await handle(child).query('__temporal_workflow_metadata')).currentDetails,
    /** Every run with its history, once the list shows none as running. */
    async histories() {
      const runs = await until('all workflows have ended', async () => {
        const all = await list();
        return all.every(({ status }) => status !== 'RUNNING') && all;
      });
      const read = async (run) => ({
        ...run,
        workflowId: `${copyId}${run.id}`,
        history: await handle(run.id, run.runId).fetchHistory(),
      });
      return Promise.all(runs.map(read));
    },
  };
}

/** Replays histories against this build, and returns what went wrong. */
export async function replayErrors(histories) {
  const { DefaultLogger, Runtime, Worker } = await import('@temporalio/worker');
  if (!isRuntimeInstalled) Runtime.install({ logger: new DefaultLogger('ERROR') });
  isRuntimeInstalled = true;
  const workflowBundle = { codePath: join(ROOT, 'dist/workflow-bundle.js') };
  const errors = [];
  for await (const { workflowId, error } of Worker.runReplayHistories({ workflowBundle }, histories))
    if (error) errors.push(`${workflowId}: ${error.message}`);
  return errors;
}
