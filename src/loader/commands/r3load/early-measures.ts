import { appendFileSync } from 'node:fs';
import type { EarlyMeasure } from '../../../formats/dbtool.js';
import { MEASURES_VARIABLE } from '../../program/start.js';

/** Undefined if nobody has asked for the tables to be measured as they are moved. */
export function earlyMeasureKeeper(): ((measure: EarlyMeasure | undefined) => void) | undefined {
  const path = process.env[MEASURES_VARIABLE];
  if (!path) return undefined;
  return (measure) => {
    try {
      if (measure) appendFileSync(path, `${JSON.stringify(measure)}\n`);
    } catch {
      // The verification then reads the table itself.
    }
  };
}
