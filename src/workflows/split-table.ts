import { condition, setCurrentDetails, setHandler } from '@temporalio/workflow';
import { groupBy } from '../planning/collections.js';
import type { Step } from '../planning/scheduler.js';
import { hostId } from './ids.js';
import { withEndState } from './labels.js';
import { continueSignal, releaseSignal, send, settledSignal } from './messages.js';

interface SplitTableInput {
  copyId: string;
  planId: string;
  /** The imports that are still to do, step by step. */
  steps: (Step & { host: string })[][];
}

const MAX_RETRY_MS = 60_000;

/**
 * Orders the import of a split table: create it, load its parts, build its key and indexes. The jobs run in their
 * hosts' slots. This workflow releases a step when the one before it is settled. After a redo or a failover the copy
 * gives it its steps anew.
 */
export function splitTable(first: SplitTableInput): Promise<void> {
  let input = first;
  /** A step that is done again has a higher generation, so the news of its earlier end does not count. */
  const settled = new Map<string, number>();
  const isOpen = ({ name, generation }: Step): boolean => (settled.get(name) ?? -1) < generation;
  setHandler(
    settledSignal,
    ({ name, generation }) => void settled.set(name, Math.max(generation, settled.get(name) ?? 0)),
  );
  setHandler(continueSignal, (next) => {
    if ((next as SplitTableInput).planId !== input.planId) settled.clear();
    input = next as SplitTableInput;
  });

  return withEndState(async () => {
    for (let retryMs = 1000; ; ) {
      const current = input;
      const step = current.steps.map((each) => each.filter(isOpen)).find((each) => each.length > 0);
      if (!step) return setCurrentDetails('Loaded and indexed');
      setCurrentDetails(
        `Waiting for the import of \`${step[0]?.name}\`${step.length > 1 ? ` and ${step.length - 1} more` : ''}`,
      );
      const releases = [...groupBy(step, ({ host }) => host)].map(([host, own]) =>
        send(hostId(current.copyId, host), releaseSignal, own),
      );
      const hasMovedOn = (): boolean => input !== current || !step.some(isOpen);
      if ((await Promise.all(releases)).every(Boolean)) await condition(hasMovedOn);
      // A host's workflow was ended from outside, and the copy is starting it again.
      else if (!(await condition(hasMovedOn, retryMs))) retryMs = Math.min(2 * retryMs, MAX_RETRY_MS);
    }
  });
}
