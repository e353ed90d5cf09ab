import { quoteName } from '../common/sql.js';
import type { DefinedObject, RowStream, Source } from '../common/types.js';
import type { DbType } from '../url.js';
import type { Address } from './address.js';
import { whereSql } from './conditions.js';
import { copyOut } from './copy-out.js';
import { ownRows, type Relation, requireRelation } from './relations.js';
import { layoutOf } from './row-format.js';
import { readSequence } from './sequences.js';
import { Session } from './session.js';
import { readSizes } from './sizes.js';
import { estimateRows, findQuantiles, listSplitColumns } from './split.js';

export async function openSource(address: Address, peer: DbType): Promise<Source> {
  const session = await Session.open(address, 'read');
  const find = (table: DefinedObject): Promise<Relation> => requireRelation(session, table);
  const crossing = async () => (await import('./crossing.js')).crossingSource(session);

  return {
    readCatalog: async (options) => {
      if (peer === 'SQLITE') return (await crossing()).readCatalog(options);
      return (await import('./catalog.js')).readCatalog(session, options);
    },
    readSizes: () => readSizes(session),
    countRows: async (table) => estimateRows(session, await find(table)),
    listSplitColumns: async (table) => listSplitColumns(await find(table), table.definition.origin !== undefined),
    findQuantiles: async (table, { name }, parts) => findQuantiles(session, await find(table), name, parts),
    readRows: async ({ table, condition }) => {
      if (table.definition.origin) return (await crossing()).readRows({ table, condition });
      return readRows(session, await find(table), condition);
    },
    measure: async (table, options) => {
      if (peer === 'SQLITE') return (await crossing()).measure(table, options);
      return (await import('./measure.js')).measureTable(session, table, options);
    },
    close: () => session.close(),
  };
}

async function readRows(session: Session, relation: Relation, condition: string | undefined): Promise<RowStream> {
  const { name, format, columns, target } = layoutOf(relation);
  if (relation.kind !== 'r') {
    const counter = relation.kind === 'S' ? await readSequence(session, relation) : undefined;
    return { format: name, counter, batches: noBatches() };
  }
  const selected = columns.map((column) => quoteName(column.name));
  const part = `(SELECT ${selected} FROM ${ownRows(relation)} ${whereSql(session, relation, condition)})`;
  return { format: name, batches: copyOut(session, condition === undefined ? target : part, format) };
}

async function* noBatches(): AsyncGenerator<never> {}
