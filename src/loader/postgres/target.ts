import { UserError } from '../../system/errors.js';
import { otherFormat } from '../common/errors.js';
import { showName } from '../common/sql.js';
import type { RowStream, Selection } from '../common/types.js';
import type { Target } from '../interface.js';
import { lockObject } from './connection/locks.js';
import type { Session } from './connection/session.js';
import { whereSql } from './rows/conditions.js';
import { loadTable } from './rows/load.js';
import { layoutOf } from './rows/row-format.js';
import { writeLastKey, writeSequence } from './rows/sequences.js';
import { dropConstraintsAndTriggers } from './schema/constraints-and-triggers.js';
import { relationOf, type Spec, specOf } from './schema/definition.js';
import { IdleCoreMeter } from './schema/index-workers.js';
import { createIndex } from './schema/indexes.js';
import { qualify } from './schema/names.js';
import { hasAnyRow, ownRows, type Relation, requireRelation } from './schema/relations.js';
import { StatementRunner } from './schema/statements.js';

export async function openTarget(session: Session): Promise<Target> {
  const statements = new StatementRunner(session);
  const idle = new IdleCoreMeter();
  let locked: { rows: string; relation: Relation } | undefined;

  /** A table's tasks follow one another, and keep their lock. */
  const lock = async ({ table, condition }: Selection): Promise<Relation> => {
    const spec = relationOf(table);
    const rows = `${qualify(spec)} ${condition}`;
    if (locked?.rows === rows) return locked.relation;
    locked = undefined;
    await lockObject(session, qualify(spec), condition);
    locked = { rows, relation: await requireRelation(session, table) };
    return locked.relation;
  };

  const hasRows = async (selection: Selection): Promise<boolean> => {
    const relation = await lock(selection);
    if (relation.kind !== 'r') return false;
    return hasAnyRow(session, `${ownRows(relation)} ${whereSql(session, relation, selection.condition)}`);
  };

  const deleteRows = async (selection: Selection): Promise<void> => {
    const [spec, relation] = [relationOf(selection.table), await lock(selection)];
    if (spec.kind !== 'table' || relation.kind !== 'r') return;
    await dropConstraintsAndTriggers(session, relation, spec.guards);
    const where = whereSql(session, relation, selection.condition);
    await session.run(where ? `DELETE FROM ${ownRows(relation)} ${where}` : `TRUNCATE ${ownRows(relation)}`);
  };

  const createOther = async (spec: Spec, replace: boolean): Promise<void> => {
    locked = undefined;
    await lockObject(session, spec.kind === 'index' || spec.kind === 'analyze' ? qualify(spec.table) : 'schema');
    if (spec.kind === 'index') await createIndex(session, spec, replace, idle.read());
    else if (spec.kind === 'analyze') await session.run(`ANALYZE ${qualify(spec.table)}`);
    else if (spec.kind === 'statement') await statements.create(spec, replace);
    else if (spec.kind === 'clearing' && replace) await statements.drop(spec.keys);
  };

  return {
    hasRows,
    deleteRows,

    async create(object, replace) {
      const spec = specOf(object);
      if (spec.kind !== 'table' && spec.kind !== 'sequence') await createOther(spec, replace);
      else if (replace) await deleteRows({ table: object });
      else if (await hasRows({ table: object })) {
        throw new UserError(
          `The table ${showName(object.name)} in ${session.label} already has rows, and was left as it is.`,
          'use another target, or empty the table if its rows are not needed',
        );
      }
      return undefined;
    },

    async createKey(table, replace) {
      const spec = relationOf(table);
      if (spec.kind === 'table' && spec.key) await createOther(spec.key, replace);
    },

    loadRows: async (selection, rows) => loadRows(session, await lock(selection), selection, rows),
    close: () => session.close(),
  };
}

async function loadRows(session: Session, stored: Relation, selection: Selection, stream: RowStream): Promise<number> {
  const isWhole = selection.condition === undefined;
  const spec = relationOf(selection.table);
  const key = spec.kind === 'table' ? spec.keyColumns : [];
  const columns = stored.columns.map((column) => ({ ...column, keyPosition: key.indexOf(column.name) + 1 }));
  const relation = { ...stored, columns };
  if (selection.table.definition.origin) {
    const { fromPortableRows } = await import('./rows/from-portable.js');
    const rows = await loadTable(session, { relation, isWhole, ...fromPortableRows(relation, stream) });
    if (stream.counter !== undefined) await writeLastKey(session, relation, key, stream.counter);
    return rows;
  }
  const layout = layoutOf(relation);
  if (stream.format !== layout.name) throw otherFormat(stream.format, layout.name);
  if (relation.kind === 'r') return loadTable(session, { relation, layout, stream, isWhole });
  // Reading to the end is what proves the dump whole.
  for await (const _ of stream.batches);
  if (stream.counter !== undefined) await writeSequence(session, relation, stream.counter);
  return 0;
}
