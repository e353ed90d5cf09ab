import type { Target } from '../../interface.js';
import { stepOf } from './definition.js';
import type { ExistingTarget } from './types.js';

/**
 * Adds the tables that the copy has not created. A task at `err` is no order to remove anything from those, so the
 * load alone decides what becomes of the rows that it finds.
 */
export function targetWithExistingTables(target: Target, open: () => Promise<ExistingTarget>): Target {
  return {
    ...target,

    async create(object, replace) {
      const step = stepOf(object);
      if (!step) return target.create(object, replace);
      if (step.kind === 'table') return undefined;
      const existing = await open();
      if (step.kind === 'emptying') return existing.empty(step.tables).then(() => undefined);
      const warnings = await (step.kind === 'finishing'
        ? existing.finish(step.table)
        : existing.checkReferrers(step.tables));
      return warnings.join(' ') || undefined;
    },

    createKey: async (table, replace) => (stepOf(table) ? undefined : target.createKey(table, replace)),
    hasRows: async (selection) => !stepOf(selection.table) && target.hasRows(selection),
    deleteRows: async (selection) => (stepOf(selection.table) ? undefined : target.deleteRows(selection)),

    async loadRows(selection, rows) {
      const step = stepOf(selection.table);
      if (step?.kind !== 'table') return target.loadRows(selection, rows);
      return (await import('./load.js')).loadExisting(await open(), selection, step, rows);
    },
  };
}
