import { Context } from '@temporalio/activity';
import { WorkflowFailedError, WorkflowNotFoundError } from '@temporalio/client';
import { heartbeating } from './heartbeat.js';
import type { ServerActivities } from './types.js';

export const serverActivities: ServerActivities = {
  awaitWorkflow: (workflowId) =>
    heartbeating(async (signal) => {
      const { client } = Context.current();
      try {
        await client.withAbortSignal(signal, () => client.workflow.getHandle(workflowId).result());
        return true;
      } catch (error) {
        if (error instanceof WorkflowFailedError || error instanceof WorkflowNotFoundError) return false;
        throw error;
      }
    }),

  requestOwnCancellation: async () => {
    const { client, info } = Context.current();
    const own = info.workflowExecution;
    if (own) await client.workflow.getHandle(own.workflowId, own.runId).cancel();
  },
};
