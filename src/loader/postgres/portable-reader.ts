import { UserError } from '../../system/errors.js';
import { showName } from '../common/sql.js';
import type { RowStream, TableMapping } from '../common/types.js';
import type { PortableReader } from '../interface.js';
import { comparedRow, convertRows, keepsOrder, loadedColumns } from '../portable/mapping.js';
import { rowFormatName } from '../portable/rows.js';
import type { Session } from './connection/session.js';
import { whereSql } from './rows/conditions.js';
import { copyOut } from './rows/copy-out.js';
import { readLastKey } from './rows/sequences.js';
import { findQuantiles, listSplitColumns, PORTABLY_ORDERED_TYPES } from './rows/split.js';
import { earlierMapping, PortableRowReader } from './rows/to-portable.js';
import { flatName, qualify, type RelationName } from './schema/names.js';
import { findRelation, ownRows, type Relation, requireRelation } from './schema/relations.js';
import { withoutForcedRowSecurity } from './schema/row-security.js';
import { measureRows } from './verification/measure.js';
import type { MeasureQuery } from './verification/search-keys.js';

/** A partitioned table gives the rows of all its partitions, and a table is known by its flat name. */
export async function portableReader(session: Session): Promise<PortableReader> {
  // Other kinds of database take only valid text, also from SQL_ASCII.
  if (session.clientEncoding !== 'UTF8') await session.run('SET client_encoding = UTF8');
  const rowsFrom = (relation: Relation, where: string, isEarlier = false): RowStream => {
    const reader = new PortableRowReader(relation.columns, isEarlier);
    const query = `(SELECT ${reader.selected} FROM ${rowsOf(relation)} ${where})`;
    const format = rowFormatName('UTF-8', relation.columns.length);
    return { format, batches: reader.convert(copyOut(session, query, 'binary')) };
  };

  return {
    listTables: async (options) => (await import('./schema/declared.js')).listDeclaredTables(session, options),
    readSchema: async (...args) => (await import('./schema/to-portable.js')).readPortableSchema(session, ...args),
    findQuantiles: (table, { name }, parts) => findQuantiles(session, table, name, parts),

    async listSplitColumns(table) {
      const columns = listSplitColumns(await requireRelation(session, table), PORTABLY_ORDERED_TYPES);
      return columns.filter(({ name }) => keepsOrder(name, table.definition.origin?.mapping));
    },

    async readValues(table, names) {
      const relation = await findByFlatName(session, table);
      // The checks name such a table, together with all other problems.
      if (!relation.isReadable || relation.hidesRows) return { format: '', batches: noBatches() };
      return rowsFrom(withColumns(relation, names), '');
    },

    async readRows({ table, condition }) {
      const relation = await requireRelation(session, table);
      const mapping = table.definition.origin?.mapping;
      const counter = await readLastKey(session, relation.oid);
      const rows = { ...rowsFrom(relation, whereSql(session, relation, condition), !mapping), counter };
      return convertRows(rows, { ...relation, name: flatName(relation) }, mapping ?? earlierMapping(relation, false));
    },

    async measure(table, options) {
      const { mapping, isTarget = false } = options;
      const relation = await (mapping && isTarget ? findMapped(session, mapping) : findByFlatName(session, table));
      const reader = new PortableRowReader(relation.columns, !mapping);
      const compared = mapping
        ? comparedRow(isTarget ? 'target' : 'source', mapping, 'UTF-8')
        : comparedRow('source', earlierMapping(relation, isTarget), 'UTF-8');
      const query: MeasureQuery = {
        rows: rowsOf(relation),
        selected: reader.selected,
        bytesOf: (row) => compared(reader.encode(row)),
        portableColumns: mapping && !isTarget ? loadedColumns(mapping).map(({ source }) => source) : namesOf(relation),
      };
      const measure = (): ReturnType<typeof measureRows> => measureRows(session, relation, query, options);
      const content = await (relation.hidesRows && isTarget
        ? session.rolledBack(() => withoutForcedRowSecurity(session, relation.oid, measure))
        : measure());
      return { table, ...content, counter: mapping?.isExisting ? undefined : await readLastKey(session, relation.oid) };
    },
  };
}

function rowsOf(relation: Relation): string {
  return relation.kind === 'p' ? qualify(relation) : ownRows(relation);
}

function namesOf({ columns }: Relation): string[] {
  return columns.map(({ name }) => name);
}

function withColumns(relation: Relation, names: string[]): Relation {
  const columns = names.map((name) => {
    const column = relation.columns.find((candidate) => candidate.name === name);
    if (!column) throw new UserError(`The table ${showName(flatName(relation))} has no column ${showName(name)}.`);
    return column;
  });
  return { ...relation, columns };
}

/** The target's table with the columns that a dump has, in the dump's order. */
export async function findMapped(session: Session, mapping: TableMapping): Promise<Relation> {
  const name = { schema: mapping.schema ?? 'public', name: mapping.name };
  const relation = await findRelation(session, name);
  if (!relation) throw new UserError(`${session.label} has no table ${showName(flatName(name))}.`);
  return withColumns(
    relation,
    loadedColumns(mapping).map(({ target }) => target),
  );
}

async function findByFlatName(session: Session, table: string): Promise<Relation> {
  const dots = [...table.matchAll(/\./g)].map(({ index }) => ({
    schema: table.slice(0, index),
    name: table.slice(index + 1),
  }));
  for (const name of [{ schema: 'public', name: table }, ...dots] satisfies RelationName[]) {
    const relation = await findRelation(session, name);
    if (relation && relation.kind !== 'S') return relation;
  }
  throw new UserError(`${session.label} has no table ${showName(table)}.`);
}

async function* noBatches(): AsyncGenerator<never> {}
