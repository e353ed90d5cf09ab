import { UserError } from '../../system/errors.js';
import { otherFormat } from '../common/errors.js';
import { showName } from '../common/sql.js';
import type { RowStream, Selection } from '../common/types.js';
import type { Target } from '../interface.js';
import { SqlError } from './connection/errors.js';
import { lockObject } from './connection/locks.js';
import type { Session } from './connection/session.js';
import { whereSql } from './rows/conditions.js';
import { loadTable } from './rows/load.js';
import { layoutOf } from './rows/row-format.js';
import { writeLastKey, writeSequence } from './rows/sequences.js';
import { dropConstraintsAndTriggers } from './schema/constraints-and-triggers.js';
import { addConstraint, createIndexIfAllowed, createSchema, createView } from './schema/create-crossed.js';
import { applySetting } from './schema/database-settings.js';
import { type AnalyzeSpec, relationOf, type Spec, specOf } from './schema/definition.js';
import { IdleCoreMeter } from './schema/index-workers.js';
import { createIndex } from './schema/indexes.js';
import { changeSchemaAsSource } from './schema/like-source.js';
import { printName, qualify } from './schema/names.js';
import {
  canBeTruncated,
  copiedRows,
  hasAnyRow,
  hasRowsToCopy,
  type Relation,
  requireRelation,
} from './schema/relations.js';
import { withoutForcedRowSecurity } from './schema/row-security.js';
import { StatementRunner } from './schema/statements.js';
import { addCheck } from './schema/table-readers.js';
import { shortcutsOf } from './shortcuts.js';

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
    if (!isLoadedAfresh(relation)) return false;
    const rows = `${copiedRows(relation)} ${whereSql(session, relation, selection.condition)}`;
    return withAllRows(session, relation, () => hasAnyRow(session, rows));
  };

  const deleteRows = async (selection: Selection): Promise<void> => {
    const [spec, relation] = [relationOf(selection.table), await lock(selection)];
    if (spec.kind !== 'table' || !isLoadedAfresh(relation)) return;
    await dropConstraintsAndTriggers(session, relation, spec.guards);
    const where = whereSql(session, relation, selection.condition);
    const isTruncated = !where && (await canBeTruncated(session, relation));
    const sql = isTruncated ? `TRUNCATE ${copiedRows(relation)}` : `DELETE FROM ${copiedRows(relation)} ${where}`;
    await withAllRows(session, relation, () => session.run(sql));
  };

  const createOther = async (spec: Spec, replace: boolean): Promise<string | undefined> => {
    locked = undefined;
    await session.useSearchPath([]);
    await lockObject(session, spec.kind === 'index' || spec.kind === 'analyze' ? qualify(spec.table) : 'schema');
    if (spec.kind === 'analyze') return analyze(session, spec);
    if (spec.kind === 'statement') return statements.create(spec, replace);
    if (spec.kind === 'check') return addCheck(session, spec);
    if (spec.kind === 'setting') return applySetting(session, spec);
    if (spec.kind === 'constraint') return addConstraint(session, spec);
    if (spec.kind === 'view') return createView(session, spec, replace);
    if (spec.kind === 'schema') return createSchema(session, spec);
    if (spec.kind === 'index' && spec.rule) return createIndexIfAllowed(session, spec, spec.rule, replace, idle.read());
    if (spec.kind === 'index') await createIndex(session, spec, replace, idle.read());
    if (spec.kind === 'clearing' && replace) await statements.drop(spec.keys);
    return undefined;
  };

  return {
    hasRows,
    deleteRows,

    async create(object, replace) {
      const spec = specOf(object);
      if (spec.kind !== 'table' && spec.kind !== 'sequence') return createOther(spec, replace);
      if (replace) await deleteRows({ table: object });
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
      return spec.kind === 'table' && spec.key ? createOther(spec.key, replace) : undefined;
    },

    loadRows: async (selection, rows) => loadRows(session, await lock(selection), selection, rows),
    shortcuts: shortcutsOf(session, () => {
      locked = undefined;
    }),
    close: () => session.close(),
  };
}

/** The rows of an extension's table are replaced within the load's own transaction. */
function isLoadedAfresh(relation: Relation): boolean {
  return hasRowsToCopy(relation) && !relation.extension;
}

function withAllRows<T>(session: Session, relation: Relation, work: () => Promise<T>): Promise<T> {
  return relation.hidesRows ? session.transaction(() => withoutForcedRowSecurity(session, relation.oid, work)) : work();
}

/** Statistics are no part of the data, so their failure is only a warning. */
async function analyze(session: Session, spec: AnalyzeSpec): Promise<string | undefined> {
  const sql = `ANALYZE ${qualify(spec.table)}`;
  try {
    await session.run(sql).catch(() => changeSchemaAsSource(session, spec, () => session.run(sql)));
    return undefined;
  } catch (error) {
    if (!(error instanceof SqlError)) throw error;
    return `The table ${printName(spec.table)} has no statistics: ${error.reason}. To mend: ${sql};`;
  }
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
  const searchPath = spec.kind === 'table' ? spec.searchPath : undefined;
  if (hasRowsToCopy(relation)) return loadTable(session, { relation, layout, stream, isWhole, searchPath });
  // Reading to the end is what proves the dump whole.
  for await (const _ of stream.batches);
  if (stream.counter !== undefined) await writeSequence(session, relation, stream.counter);
  return 0;
}
