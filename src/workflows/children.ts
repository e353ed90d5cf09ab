import {
  ChildWorkflowCancellationType,
  type ChildWorkflowHandle,
  startChild,
  type Workflow,
  workflowInfo,
} from '@temporalio/workflow';
import { attributesOf, COPY_KEY, type Labels } from './search-attributes.js';

export interface ChildName extends Omit<Labels, 'copy'> {
  id: string;
  summary: string;
}

export function startNamed<Input, Result>(
  workflow: (input: Input) => Promise<Result>,
  input: Input,
  { id, summary, ...labels }: ChildName,
): Promise<ChildWorkflowHandle<(input: Input) => Promise<Result>>> {
  const copy = copyLabel();
  return startChild<Workflow>(workflow, {
    args: [input],
    workflowId: id,
    staticSummary: summary,
    cancellationType: ChildWorkflowCancellationType.ABANDON,
    typedSearchAttributes: copy === undefined ? undefined : attributesOf({ copy, ...labels }),
  });
}

/** Absent where the server does not know the search attributes. Setting one there would block the workflow. */
export function copyLabel(): string | undefined {
  return workflowInfo().typedSearchAttributes.get(COPY_KEY);
}
