import { UserError } from '../../system/errors.js';
import { showName } from '../common/sql.js';
import type { PortableReader } from '../interface.js';
import { rowFormatName } from '../portable/rows.js';
import type { Session } from './connection/session.js';
import { whereSql } from './rows/conditions.js';
import { copyOut } from './rows/copy-out.js';
import { readLastKey } from './rows/sequences.js';
import { findQuantiles, listSplitColumns, PORTABLY_ORDERED_TYPES } from './rows/split.js';
import { PortableRowReader } from './rows/to-portable.js';
import { qualify, type RelationName } from './schema/names.js';
import { findRelation, ownRows, type Relation, requireRelation } from './schema/relations.js';
import { measureRows } from './verification/measure.js';
import type { MeasureQuery } from './verification/search-keys.js';

/** A partitioned table gives the rows of all its partitions, and a table is known by its flat name. */
export function portableReader(session: Session, peerProduct: string): PortableReader {
  return {
    readSchema: async (choice) => (await import('./schema/to-portable.js')).readPortableSchema(session, choice),
    listSplitColumns: async (table) => listSplitColumns(await requireRelation(session, table), PORTABLY_ORDERED_TYPES),
    findQuantiles: (table, { name }, parts) => findQuantiles(session, table, name, parts),

    async readRows({ table, condition }) {
      const relation = await requireRelation(session, table);
      const reader = new PortableRowReader(relation);
      const query = `(SELECT ${reader.selected} FROM ${rowsOf(relation)} ${whereSql(session, relation, condition)})`;
      return {
        format: rowFormatName('UTF-8', relation.columns.length),
        counter: await readLastKey(session, relation.oid),
        batches: reader.convert(copyOut(session, query, 'binary'), peerProduct),
      };
    },

    async measure(table, options) {
      const relation = await findByFlatName(session, table);
      const reader = new PortableRowReader(relation);
      const query: MeasureQuery = {
        rows: rowsOf(relation),
        selected: reader.selected,
        bytesOf: reader.encode.bind(reader),
        isPortable: true,
      };
      const content = await measureRows(session, relation, query, options);
      return { table, ...content, counter: await readLastKey(session, relation.oid) };
    },
  };
}

function rowsOf(relation: Relation): string {
  return relation.kind === 'p' ? qualify(relation) : ownRows(relation);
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
