import {
  ChildWorkflowCancellationType,
  type ChildWorkflowHandle,
  ContinueAsNew,
  isCancellation,
  ParentClosePolicy,
  startChild,
  upsertSearchAttributes,
  type Workflow,
  workflowInfo,
} from '@temporalio/workflow';
import { attributesOf, type KnownAttributes, type Labels, SEARCH_KEYS } from './search-attributes.js';

export interface ChildName extends Omit<Labels, 'copy'> {
  id: string;
  summary: string;
  details?: string;
}

/**
 * Starts a child that outlives this run, so that it goes on when its parent continues as new. Gives nothing if a workflow
 * of that id is running already.
 */
export async function startLabelled<W extends Workflow>(
  workflow: W,
  input: Parameters<W>[0],
  { id, summary, details, ...labels }: ChildName,
): Promise<ChildWorkflowHandle<W> | undefined> {
  const copy = workflowInfo().typedSearchAttributes.get(SEARCH_KEYS.copy) as string | undefined;
  try {
    return await startChild<Workflow>(workflow, {
      args: [input],
      workflowId: id,
      staticSummary: summary,
      staticDetails: details,
      cancellationType: ChildWorkflowCancellationType.ABANDON,
      parentClosePolicy: ParentClosePolicy.ABANDON,
      typedSearchAttributes: attributesOf({ copy, state: 'running', ...labels }, knownAttributes()),
    });
  } catch (error) {
    if (error instanceof Error && error.name === 'WorkflowExecutionAlreadyStartedError') return undefined;
    throw error;
  }
}

/** Changes this workflow's search attributes. Each change is an event, so one that changes nothing is left out. */
export function setLabels(labels: Labels): void {
  const present = workflowInfo().typedSearchAttributes;
  const changed = attributesOf(labels, knownAttributes()).filter(
    ({ key, value }) => String(present.get(key) ?? '') !== String(value),
  );
  if (changed.length > 0) upsertSearchAttributes(changed);
}

/** Runs a workflow's work, and leaves in `DistmonState` how it has ended. */
export async function withEndState<T>(work: () => Promise<T>): Promise<T> {
  try {
    const result = await work();
    setLabels({ state: 'complete' });
    return result;
  } catch (error) {
    if (!(error instanceof ContinueAsNew)) setLabels({ state: isCancellation(error) ? 'cancelled' : 'error' });
    throw error;
  }
}

/** Whoever starts a copy gives it the attributes that the server has, and each child inherits that knowledge. */
function knownAttributes(): KnownAttributes {
  const has = (name: keyof Labels): boolean =>
    workflowInfo().typedSearchAttributes.get(SEARCH_KEYS[name]) !== undefined;
  return { state: has('state'), others: has('copy') };
}
