import { quoteName } from '../common/sql.js';
import type { DefinedObject, RowStream, Source } from '../common/types.js';
import type { DbType } from '../url.js';
import type { Address } from './connection/address.js';
import { Session } from './connection/session.js';
import { whereSql } from './rows/conditions.js';
import { copyOut } from './rows/copy-out.js';
import { layoutOf } from './rows/row-format.js';
import { readSequence } from './rows/sequences.js';
import { estimateRows, findQuantiles, listSplitColumns } from './rows/split.js';
import { ownRows, type Relation, requireRelation } from './schema/relations.js';
import { readSizes } from './schema/sizes.js';

export async function openSource(address: Address, peer: DbType): Promise<Source> {
  const session = await Session.open(address, 'read');
  const find = (table: DefinedObject): Promise<Relation> => requireRelation(session, table);
  const crossing = async () => (await import('./portable-reader.js')).crossingSource(session);

  return {
    readCatalog: async (options) => {
      if (peer === 'SQLITE') return (await crossing()).readCatalog(options);
      return (await import('./schema/catalog.js')).readCatalog(session, options);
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
      return (await import('./verification/measure.js')).measureTable(session, table, options);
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
