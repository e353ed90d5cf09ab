import { quoteName } from '../common/sql.js';
import type { DefinedObject, RowStream } from '../common/types.js';
import type { Source } from '../interface.js';
import type { Session } from './connection/session.js';
import { whereSql } from './rows/conditions.js';
import { copyOut } from './rows/copy-out.js';
import { layoutOf } from './rows/row-format.js';
import { readSequence } from './rows/sequences.js';
import { estimateRows, findQuantiles, listSplitColumns, ORDERED_TYPES } from './rows/split.js';
import { hasLeftSnapshot, refuseUnlessFollowed } from './rows/truncated.js';
import { copiedRows, hasRowsToCopy, type Relation, requireRelation } from './schema/relations.js';
import { readSizes } from './schema/sizes.js';
import { measureTable } from './verification/measure.js';
import { withMeasure } from './verification/measure-early.js';
import { type Moment, readMoment } from './verification/moment.js';

export async function openSource(session: Session): Promise<Source> {
  const find = (table: DefinedObject): Promise<Relation> => requireRelation(session, table);
  let moment: Promise<Moment> | undefined;
  const firstMoment = (): Promise<Moment> => (moment ??= readMoment(session));
  return {
    readCatalog: async (options) => (await import('./schema/catalog.js')).readCatalog(session, options),
    portableReader: async () => (await import('./portable-reader.js')).portableReader(session),
    readSizes: () => readSizes(session),
    countRows: async (table) => estimateRows(session, await find(table)),
    listSplitColumns: async (table) => listSplitColumns(await find(table), ORDERED_TYPES),
    findQuantiles: (table, { name }, parts) => findQuantiles(session, table, name, parts),
    async readRows(selection, isMeasured) {
      const before = isMeasured ? await firstMoment() : undefined;
      const relation = await find(selection.table);
      const hasLeft = await hasLeftSnapshot(session, relation);
      if (hasLeft) refuseUnlessFollowed(session, relation);
      const stream = await readRows(
        session,
        hasLeft ? { ...relation, filter: 'WHERE false' } : relation,
        selection.condition,
      );
      return before ? withMeasure(session, stream, { relation, selection, moment: before, hasLeft }) : stream;
    },
    measure: (table, options) => measureTable(session, table, options, firstMoment),
    close: () => session.close(),
  };
}

export async function readRows(
  session: Session,
  relation: Relation,
  condition: string | undefined,
): Promise<RowStream> {
  const { name, format, columns, target } = layoutOf(relation);
  if (!hasRowsToCopy(relation)) {
    const counter = relation.kind === 'S' ? await readSequence(session, relation) : undefined;
    return { format: name, counter, batches: noBatches() };
  }
  const selected = columns.map((column) => quoteName(column.name));
  const part = `(SELECT ${selected} FROM ${copiedRows(relation)} ${whereSql(session, relation, condition)})`;
  const isPlain = condition === undefined && !relation.routesRows && !relation.filter;
  return { format: name, batches: copyOut(session, isPlain ? target : part, format) };
}

async function* noBatches(): AsyncGenerator<never> {}
