import { Client, Connection } from '@temporalio/client';
import { expect, test } from 'vitest';
import { expectStatus } from '../support/sandbox.js';
import { Site, smallSource } from '../support/site.js';
import { startTemporal } from '../support/temporal.js';
import { use } from '../support/use.js';

test('two copies with the same hosts and packages share a cluster, through continue-as-new and a terminated host', async () => {
  const sites = [300, 500].map((rows) =>
    use(new Site({ sql: smallSource(rows), hosts: ['APP1'], properties: ['local=true'] })),
  );
  const address = await startTemporal(sites[0], ['limit.historyCount.suggestContinueAsNew=40']);
  const client = new Client({ connection: await Connection.connect({ address }) });
  const hostWorkflow = async ({ copyId }) => {
    const { runId } = await client.workflow.getHandle(copyId).describe();
    return client.workflow.getHandle(`${copyId}/host/APP1@${runId.slice(-6)}`);
  };
  const release = sites[0].order('hold', 'import.ORDERS-1__TPI');
  const copies = sites.map((site) => site.start('start-copy', { env: { TEMPORAL_ADDRESS: address } }));

  await sites[0].shows('APP1', 'import', 'NOKEY=+');
  await sites[0].shows('APP1', 'import', 'ORDERS-1=?');
  await (await hostWorkflow(sites[0])).terminate('from the Web UI');
  release();
  for (const [index, site] of sites.entries()) {
    expectStatus(await copies[index].ended, 0);
    site.expectEqualDatabases();
    expect(site.calls()).toHaveLength(2 * 11);
    expect(site.has('temporal')).toBe(false);
  }
  const { events } = await (await hostWorkflow(sites[1])).fetchHistory();
  expect(events[0].workflowExecutionStartedEventAttributes.continuedExecutionRunId).not.toBe('');
  await client.connection.close();
});
