import { bytesText, clockText } from './figures.js';
import type { LiveStatus } from './model.js';

/** What every view shows of a replication, by label. */
export function replicationFacts(live: LiveStatus | undefined): Record<string, string | undefined> {
  if (!live?.slot) return {};
  const { slot, lagBytes, heldBytes, measuredAt } = live;
  const asOf = measuredAt && `as of ${clockText(measuredAt, true)}`;
  return {
    Lag: lagBytes === undefined ? undefined : `${bytesText(lagBytes)} of WAL, ${asOf}`,
    Slot: heldBytes === undefined ? slot : `${slot} holds back ${bytesText(heldBytes)} of WAL`,
  };
}
