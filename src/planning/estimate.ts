import type { JournalEntry, Ledger } from './ledger.js';
import type { Phase, Plan } from './plan.js';

export interface Observed {
  plan: Plan;
  ledger: Ledger;
  entries: readonly JournalEntry[];
  /** The job numbers of each host that still takes part. */
  slots: Record<string, Record<Phase, number>>;
  rebalance: boolean;
  /** Milliseconds since 1970. */
  now: number;
}

/** The seconds until the last import ends, or nothing while too little is done to tell. */
export function estimateRemaining(_observed: Observed): number | undefined {
  return undefined;
}
