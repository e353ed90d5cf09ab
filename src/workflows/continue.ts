import { CancellationScope, continueAsNew, type Workflow } from '@temporalio/workflow';

/** A cancel can come in the very task that suggests continue-as-new, and the next run would not hear of it. */
export function continueUnlessCancelled<W extends Workflow>(...args: Parameters<W>): Promise<never> {
  const scope = CancellationScope.current();
  return scope.consideredCancelled ? scope.cancelRequested : continueAsNew<W>(...args);
}
