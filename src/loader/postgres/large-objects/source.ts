import { UserError } from '../../../system/errors.js';
import type { Source } from '../../interface.js';
import type { Session } from '../connection/session.js';
import { parseRange, rangeOf } from './range.js';

/** Adds the large objects as tables, one for each range of oids. R3ta finds nothing to cut these at. */
export function sourceWithLargeObjects(source: Source, session: Session): Source {
  return {
    ...source,
    readCatalog: async (options) =>
      (await import('./catalog.js')).withRanges(await source.readCatalog(options), session, options),
    readSizes: async () => (await import('./sizes.js')).withRangeSizes(await source.readSizes(), session),
    countRows: async (table) => (rangeOf(table) ? 1 : source.countRows(table)),
    listSplitColumns: async (table) => (rangeOf(table) ? [] : source.listSplitColumns(table)),

    async readRows(selection, isMeasured) {
      const range = rangeOf(selection.table);
      if (!range) return source.readRows(selection, isMeasured);
      if (selection.condition !== undefined) {
        throw new UserError('A range of large objects cannot be split.', 'remove its WHR file, then prepare again');
      }
      const { countingObjects, PIECES_FORMAT, readPieces } = await import('./pieces.js');
      return { format: PIECES_FORMAT, batches: countingObjects(readPieces(session, range, 'all')) };
    },

    async measure(table, options) {
      const range = parseRange(table);
      if (!range) return source.measure(table, options);
      return { table, ...(await (await import('./measure.js')).measureRange(session, range, options)) };
    },
  };
}
