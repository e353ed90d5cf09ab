import { getExternalWorkflowHandle, isCancellation, type SignalDefinition, sleep } from '@temporalio/workflow';

const RETRY_MS = 1000;

/** Signals a workflow of the same copy, which may not have started yet. Gives up once the news is of no more use. */
export async function deliver<Payload>(
  workflowId: string,
  signal: SignalDefinition<[Payload]>,
  payload: Payload,
  isStillNeeded: () => boolean,
): Promise<void> {
  while (isStillNeeded()) {
    try {
      return await getExternalWorkflowHandle(workflowId).signal(signal, payload);
    } catch (error) {
      if (isCancellation(error)) throw error;
      await sleep(RETRY_MS);
    }
  }
}
