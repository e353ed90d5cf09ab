import type { Inspection } from '../formats/dbtool.js';

/** Whether writing to the target would write to the source. */
export function isSameDatabase(source: Inspection, target: Inspection): boolean {
  return target.identity !== undefined && target.identity === source.identity;
}
