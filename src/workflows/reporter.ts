import {
  condition,
  type ExternalWorkflowHandle,
  setCurrentDetails,
  upsertSearchAttributes,
  workflowInfo,
} from '@temporalio/workflow';
import type { HostState } from '../planning/jobs.js';
import { PHASES } from '../planning/plan.js';
import { copyLabel } from './children.js';
import { describeHost, type Tally, tallyOf } from './details.js';
import { tallySignal } from './messages.js';
import { attributesOf } from './search-attributes.js';

/** Each report adds to two histories, so only a change in the failures goes out at once. */
const INTERVAL = '10s';

/** Keeps what the Web UI shows of a host up to date: its own details and search attributes, and its row on the copy. */
export class Reporter {
  private unsent: Tally | undefined;
  private failures = 0;

  constructor(private readonly copy: ExternalWorkflowHandle) {}

  show(state: HostState): void {
    this.unsent = tallyOf(state);
    setCurrentDetails(describeHost(state, this.unsent));
  }

  /** Runs until the workflow ends. */
  async run(): Promise<void> {
    for (;;) {
      await condition(() => this.unsent !== undefined);
      await condition(() => failuresIn(this.unsent) !== this.failures, INTERVAL);
      const tally = this.unsent;
      this.unsent = undefined;
      this.failures = failuresIn(tally);
      if (tally) await this.send(tally);
    }
  }

  private async send(tally: Tally): Promise<void> {
    const names = (key: 'failed' | 'running'): string[] => PHASES.flatMap((phase) => tally[phase][key].names);
    const phase = tally.export.completed < tally.export.total ? 'export' : 'import';
    if (copyLabel())
      upsertSearchAttributes(attributesOf({ phase, packages: [...names('failed'), ...names('running')] }));
    await this.copy.signal(tallySignal, { from: workflowInfo().workflowId, tally }).catch(() => undefined);
  }
}

function failuresIn(tally: Tally | undefined): number {
  return tally ? tally.export.failed.count + tally.import.failed.count : 0;
}
