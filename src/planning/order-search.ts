import type { Cost } from './costs.js';
import type { Phase } from './plan.js';

/** A search plays this many packages in all, which takes about half a second. It counts no time, so a plan can be repeated. */
export const SEARCH_BUDGET = 2_000_000;

/**
 * Improves an order of exports by simulated annealing. `costs` stand in the order in which waiting imports start, and an
 * order lists their positions. It plays a plain model of one host, so the caller must put the result to the simulator.
 */
export function searchOrder(costs: Cost[], start: number[], slots: Record<Phase, number>, budget: number): number[] {
  const play = playerOf(costs, slots);
  const random = seededRandom();
  const steps = Math.min(budget / start.length, 4 * start.length ** 2);
  let current = { order: start, duration: play(start) };
  let best = current;
  const firstTolerance = current.duration / 500;
  for (let step = 0; step < steps; step++) {
    const order = [...current.order];
    const [from, to] = [Math.floor(random() * order.length), Math.floor(random() * order.length)];
    order.splice(to, 0, ...order.splice(from, 1));
    const duration = play(order);
    if (duration <= current.duration - firstTolerance * (1 - step / steps) * Math.log(random()))
      current = { order, duration };
    if (duration < best.duration) best = current;
  }
  return best.order;
}

/** Gives when the last import ends, and a little for the others, so that a step towards a better order counts. */
function playerOf(costs: Cost[], slots: Record<Phase, number>): (order: number[]) => number {
  const [exports, imports] = [new Float64Array(slots.export), new Float64Array(slots.import)];
  const exported = new Float64Array(costs.length);
  return (order) => {
    exports.fill(0);
    imports.fill(0);
    for (const position of order) {
      const slot = firstFree(exports);
      exported[position] = exports[slot] = (exports[slot] as number) + (costs[position] as Cost).export;
    }
    for (let left = costs.length; left > 0; left--) {
      const slot = firstFree(imports);
      const now = imports[slot] as number;
      let next = 0;
      // The first that waits, or else the one that is exported soonest.
      for (let position = 1; position < costs.length && (exported[next] as number) > now; position++) {
        if ((exported[position] as number) < (exported[next] as number)) next = position;
      }
      imports[slot] = Math.max(now, exported[next] as number) + (costs[next] as Cost).import;
      exported[next] = Number.POSITIVE_INFINITY;
    }
    return Math.max(...imports) + imports.reduce((sum, end) => sum + end) / imports.length / 4;
  };
}

function firstFree(ends: Float64Array): number {
  let first = 0;
  for (let slot = 1; slot < ends.length; slot++) if ((ends[slot] as number) < (ends[first] as number)) first = slot;
  return first;
}

/** Above 0 and below 1. */
function seededRandom(): () => number {
  let state = 1;
  return () => {
    state = (state * 48_271) % 2_147_483_647;
    return state / 2_147_483_647;
  };
}
