// Measures what Temporal adds to a job that does nothing, as a plain activity and as a child workflow.
import { fileURLToPath } from 'node:url';
import { Client } from '@temporalio/client';
import { DefaultLogger, NativeConnection, Runtime, Worker } from '@temporalio/worker';
import { CommDir } from '../dist/commdir/commdir.js';
import { ServerLease } from '../dist/workers/server-lease.js';
import { Sandbox } from '../test/support/sandbox.js';

const [SLOTS, JOBS_PER_SLOT, ROUNDS] = [4, 25, 3];
const box = new Sandbox();
const lease = new ServerLease({ commDir: new CommDir(box.dir), workDir: box.dir, say: console.error });
Runtime.install({ logger: new DefaultLogger('ERROR') });
const connection = await NativeConnection.connect((await lease.acquire()).connection);
const workflowsPath = fileURLToPath(new URL('./job-shape-workflows.js', import.meta.url));
const deciders = await Worker.create({ connection, taskQueue: 'shared', workflowsPath });
const host = await Worker.create({ connection, taskQueue: 'host', activities: { job: async () => undefined } });

const times = { activities: [], children: [] };
await deciders.runUntil(
  host.runUntil(async () => {
    for (let round = 0; round < ROUNDS; round++) {
      for (const [shape, samples] of Object.entries(times)) {
        const start = performance.now();
        await new Client({ connection }).workflow.execute(shape, {
          taskQueue: 'shared',
          workflowId: shape,
          args: [SLOTS, JOBS_PER_SLOT],
        });
        samples.push((performance.now() - start) / JOBS_PER_SLOT);
      }
    }
  }),
);
for (const [shape, samples] of Object.entries(times)) {
  console.log(
    `${shape}: a slot is empty for ${samples.sort((a, b) => a - b)[Math.floor(ROUNDS / 2)].toFixed(0)} ms between two jobs`,
  );
}
await connection.close();
await lease.release();
await box.destroy();
