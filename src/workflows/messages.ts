import type { QueryDefinition, SignalDefinition, UpdateDefinition } from '@temporalio/common';
import {
  defineQuery,
  defineSignal,
  defineUpdate,
  getExternalWorkflowHandle,
  isCancellation,
} from '@temporalio/workflow';
import type { CopyStatus, FailureStatus, PackageStatus } from '../activities/types.js';
import type { Answer, Command } from '../planning/commands.js';
import type { MovedPackage } from '../planning/rebalance.js';
import type { HandedOutJob, RunOptions } from '../planning/run.js';
import type { Step } from '../planning/scheduler.js';

// From the operator. A payload is unknown because people type it into the Web UI.

export function commandSignal(type: Command['type']): SignalDefinition<[unknown]> {
  return defineSignal<[unknown]>(type);
}

/** The same command, for callers that want to hear whether it was carried out. */
export function commandUpdate(type: Command['type']): UpdateDefinition<Answer, [unknown]> {
  return defineUpdate<Answer, [unknown]>(type);
}

export const statusQuery: QueryDefinition<CopyStatus & { asOf: string }> = defineQuery('status');
export const failuresQuery: QueryDefinition<FailureStatus[]> = defineQuery('failures');
export const packageQuery: QueryDefinition<PackageStatus & { failure?: FailureStatus }, [unknown]> =
  defineQuery('package');

// From distmon's commands to the copy.

export interface Offer {
  host: string;
  /** `views` includes the verification. */
  task: 'schema' | 'views';
}

/** This host's import is there, and stays for a step that belongs to no host. */
export const offerSignal: SignalDefinition<[Offer]> = defineSignal('_offer');
/** Go on from what commDir holds now, with these options. */
export const restartSignal: SignalDefinition<[RunOptions]> = defineSignal('_restart');

// From the copy to its children, and back.

/** Hand out no more jobs and move no more packages, and say when that holds. */
export const holdSignal: SignalDefinition<[id: string]> = defineSignal('_hold');
export const heldSignal: SignalDefinition<[{ id: string; handedOut: HandedOutJob[] }]> = defineSignal('_held');
/** Go on, with this in place of the input. */
export const continueSignal: SignalDefinition<[unknown]> = defineSignal('_continue');
/** A workflow of the copy does not answer. If it is a split table's, this is that table. */
export const unreachableSignal: SignalDefinition<[table?: string]> = defineSignal('_unreachable');

// Between a host and the workflows of split tables and of failed packages.

/** These imports may start. */
export const releaseSignal: SignalDefinition<[Step[]]> = defineSignal('_release');
/** This import is done or skipped. */
export const settledSignal: SignalDefinition<[Step]> = defineSignal('_settled');
/** The package waits for the operator no more. */
export const resolvedSignal: SignalDefinition<[]> = defineSignal('_resolved');

// Between the hosts and the rebalance workflow.

/** Every message of a host says how far it is. */
export interface Standing {
  host: string;
  heaviestWaiting: number;
}

export interface Ask extends Standing {
  /** Only packages that are clearly heavier than this are wanted. */
  weight: number;
}

export const askSignal: SignalDefinition<[Ask]> = defineSignal('_ask');
export const giveSignal: SignalDefinition<[{ weight: number; hosts: number }]> = defineSignal('_give');
export const givenSignal: SignalDefinition<[Standing & { packages: MovedPackage[] }]> = defineSignal('_given');
/** The answer to an ask, also if no host had anything to give. */
export const takeSignal: SignalDefinition<[MovedPackage[]]> = defineSignal('_take');
export const takenSignal: SignalDefinition<[Standing]> = defineSignal('_taken');

/** Signals a workflow, and tells whether it was there. */
export async function send<Args extends unknown[]>(
  workflowId: string,
  signal: SignalDefinition<Args>,
  ...args: Args
): Promise<boolean> {
  try {
    await getExternalWorkflowHandle(workflowId).signal(signal, ...args);
    return true;
  } catch (error) {
    if (isCancellation(error)) throw error;
    return false;
  }
}
