import { join } from 'node:path';
import { Client, Connection } from '@temporalio/client';
import { DefaultLogger, NativeConnection, Runtime, Worker } from '@temporalio/worker';
import { expect, test } from 'vitest';
import { ROOT, Sandbox, until } from '../support/sandbox.js';
import { startTemporal } from '../support/temporal.js';
import { use } from '../support/use.js';

test('a cancel holds although it comes in the task in which a workflow is due to continue as new', async () => {
  // The first task ends with event 4, and the cancel's task begins with event 7.
  const address = await startTemporal(use(new Sandbox()), ['limit.historyCount.suggestContinueAsNew=6']);
  Runtime.install({ logger: new DefaultLogger('ERROR') });
  const [native, connection] = [await NativeConnection.connect({ address }), await Connection.connect({ address })];
  const workflowBundle = { codePath: join(ROOT, 'dist/workflow-bundle.js') };
  const worker = await Worker.create({ connection: native, taskQueue: 'test', workflowBundle });
  const status = await worker.runUntil(async () => {
    const args = [{ copyId: 'copy', heartbeatMs: 1000, hosts: ['A', 'B'] }];
    const { workflow } = new Client({ connection });
    const { firstExecutionRunId } = await workflow.start('rebalance', { workflowId: 'it', taskQueue: 'test', args });
    const run = workflow.getHandle('it', firstExecutionRunId);
    await until('it waits', async () => (await run.describe()).historyLength === 4);
    await run.cancel();
    return until('it has ended', async () => {
      const { name } = (await run.describe()).status;
      return name !== 'RUNNING' && name;
    });
  });
  await Promise.all([native.close(), connection.close()]);
  expect(status).toBe('CANCELLED');
});
