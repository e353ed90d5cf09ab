import type { SignalDefinition, UpdateDefinition } from '@temporalio/common';
import { defineSignal, defineUpdate } from '@temporalio/workflow';
import type { Answer, Command } from '../planning/commands.js';
import type { OperatorEvent } from '../planning/scheduler.js';

// To the copy workflow, from the operator. The payload is unknown because people type it into the Web UI.

export function commandSignal(type: Command['type']): SignalDefinition<[unknown]> {
  return defineSignal<[unknown]>(type);
}

/** The same command, for callers that want to hear whether it was carried out. */
export function commandUpdate(type: Command['type']): UpdateDefinition<Answer, [unknown]> {
  return defineUpdate<Answer, [unknown]>(type);
}

/** From an import that finds every table loaded: its host is there to import SAPVIEW and to verify. */
export const offerHostSignal: SignalDefinition<[unknown]> = defineSignal('offer-host');

// Between the workflows of one copy.

/** Copy to host: apply this event, and answer. */
export const orderSignal: SignalDefinition<[{ id: number; event: OperatorEvent }]> = defineSignal('_order');
export const answerSignal: SignalDefinition<[{ id: number; answer: Answer }]> = defineSignal('_answer');

/** Copy to host: end now and return your state. R3load processes go on, and the next run picks them up. */
export const recallSignal: SignalDefinition<[]> = defineSignal('_recall');

/** Split table to host: these imports may start. */
export const releaseSignal: SignalDefinition<[string[]]> = defineSignal('_release');

/** Host to split table: this import is done or skipped. */
export const settledSignal: SignalDefinition<[string]> = defineSignal('_settled');
