import type { SignalDefinition, UpdateDefinition } from '@temporalio/common';
import { defineSignal, defineUpdate } from '@temporalio/workflow';
import type { Answer, Command } from '../planning/commands.js';
import type { MovedPackage } from '../planning/rebalance.js';
import type { Order } from '../planning/scheduler.js';
import type { Tally } from './details.js';

// To the copy workflow, from the operator. The payload is unknown because people type it into the Web UI.

export function commandSignal(type: Command['type']): SignalDefinition<[unknown]> {
  return defineSignal<[unknown]>(type);
}

/** The same command, for callers that want to hear whether it was carried out. */
export function commandUpdate(type: Command['type']): UpdateDefinition<Answer, [unknown]> {
  return defineUpdate<Answer, [unknown]>(type);
}

// Between distmon's own parts.

export interface Offer {
  host: string;
  /** `views` includes the verification. */
  task: 'schema' | 'views';
}

/** An import to the copy: this host is there, and stays for a step that belongs to no host. */
export const offerSignal: SignalDefinition<[Offer]> = defineSignal('_offer');

/** Copy to host: apply this event, and answer. */
export const orderSignal: SignalDefinition<[{ id: number; event: Order }]> = defineSignal('_order');
export const answerSignal: SignalDefinition<[Reply]> = defineSignal('_answer');

export interface Reply {
  id: number;
  answer: Answer;
  /** While hosts trade: what the host has given away, and its front after the order. */
  parcels?: MovedPackage[] | undefined;
  front?: number | undefined;
}

export interface Ask {
  host: string;
  front: number;
}

/** Host to copy: are there packages more urgent than mine? The reply is a `take` order. */
export const askSignal: SignalDefinition<[Ask]> = defineSignal('_ask');

/** Host to copy: my counts, for the Web UI. `from` is the host's workflow id. */
export const tallySignal: SignalDefinition<[{ from: string; tally: Tally }]> = defineSignal('_tally');

/** Copy to host: end now and return your state. R3load processes go on, and the next run picks them up. */
export const recallSignal: SignalDefinition<[]> = defineSignal('_recall');

/** Split table to host: these imports may start. */
export const releaseSignal: SignalDefinition<[string[]]> = defineSignal('_release');

/** Host to split table: this import is done or skipped. */
export const settledSignal: SignalDefinition<[string]> = defineSignal('_settled');
