import { WorkflowExecutionAlreadyStartedError } from '@temporalio/common';
import {
  type ChildWorkflowHandle,
  type ChildWorkflowOptions,
  getExternalWorkflowHandle,
  isCancellation,
  type SignalDefinition,
  sleep,
  startChild,
  type Workflow,
} from '@temporalio/workflow';

export type ChildOptions = Pick<ChildWorkflowOptions, 'workflowId' | 'staticSummary' | 'cancellationType'>;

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

/** Starts a child under a fixed id. The server ends the children of the copy's previous run a moment after that run. */
export async function startChildAfterPredecessor<Input, Result>(
  workflow: (input: Input) => Promise<Result>,
  input: Input,
  options: ChildOptions,
): Promise<ChildWorkflowHandle<(input: Input) => Promise<Result>>> {
  for (;;) {
    try {
      return await startChild<Workflow>(workflow, { ...options, args: [input] });
    } catch (error) {
      if (!(error instanceof WorkflowExecutionAlreadyStartedError)) throw error;
      await sleep(RETRY_MS);
    }
  }
}
