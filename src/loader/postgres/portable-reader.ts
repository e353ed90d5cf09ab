import type { CatalogObject, Inspection } from '../../formats/dbtool.js';
import { UserError } from '../../system/errors.js';
import { showName } from '../common/sql.js';
import type { Omission, Source } from '../common/types.js';
import { rowFormatName } from '../portable/rows.js';
import { listPortableObjects, type PortableSchema, withSoundForeignKeys } from '../portable/schema.js';
import { foldName } from '../sqlite/connection/sql.js';
import { catalogForSqlite } from '../sqlite/schema/from-portable.js';
import type { Session } from './connection/session.js';
import { testSql, whereSql } from './rows/conditions.js';
import { copyOut } from './rows/copy-out.js';
import { readLastKey } from './rows/sequences.js';
import { CellReader } from './rows/to-portable.js';
import type { ArchiveEntry } from './schema/archive.js';
import { isCarried, nameOf } from './schema/entries.js';
import { qualify, type RelationName } from './schema/names.js';
import { listUndumped, omissionOf } from './schema/omissions.js';
import { dumpSchema } from './schema/pg-dump.js';
import { findRelation, ownRows, type Relation, requireRelation } from './schema/relations.js';
import { readPortableTables } from './schema/to-portable.js';
import { type Survey, tallyRows } from './verification/measure.js';

/** A PostgreSQL database whose peer is SQLite. Its rows are read as the values that SQLite has for them. */
export function crossingSource(session: Session): Pick<Source, 'readCatalog' | 'readRows' | 'measure'> {
  return {
    readCatalog: async () => catalogForSqlite(await readPortableSchema(session)),

    async readRows({ table, condition }) {
      const relation = await requireRelation(session, table);
      const reader = new CellReader(relation);
      const query = `(SELECT ${reader.selected} FROM ${rowsOf(relation)} ${whereSql(session, relation, condition)})`;
      return {
        format: rowFormatName('UTF-8', relation.columns.length),
        counter: await readLastKey(session, relation.oid),
        batches: reader.convert(copyOut(session, query, 'binary')),
      };
    },

    async measure(table, options) {
      const relation = await findByFlatName(session, table);
      const reader = new CellReader(relation);
      const survey: Survey = {
        rows: rowsOf(relation),
        tests: (options.parts ?? []).map((condition) => testSql(session, relation, condition)),
        selected: reader.selected,
        bytesOf: (row) => reader.encode(row),
      };
      return {
        table,
        ...(await tallyRows(session, survey, options)),
        counter: await readLastKey(session, relation.oid),
      };
    },
  };
}

export async function inspectCrossing(
  session: Session,
  role: 'source' | 'target',
): Promise<Pick<Inspection, 'objects' | 'notCopied'>> {
  if (role === 'source') {
    const schema = await readPortableSchema(session);
    const notCopied = catalogForSqlite(schema).notCopied.map(({ sentence }) => sentence);
    return { objects: listPortableObjects(schema.tables, foldName), notCopied };
  }
  const own = listPortableObjects((await readPortableTables(session)).tables, (name) => name);
  const others = await session.all<CatalogObject>(
    `SELECT 'relation' AS kind, relname AS name, 'table:' || relname AS key, '' AS fingerprint
     FROM pg_class WHERE relnamespace = to_regnamespace('public') AND 'table:' || relname <> ALL ($1)`,
    [own.map(({ key }) => key)],
  );
  return { objects: [...own, ...others], notCopied: [] };
}

/** These only complete another entry, or have been dealt with column by column. */
const UNSPOKEN = ['DEFAULT', 'SEQUENCE OWNED BY', 'TABLE ATTACH', 'INDEX ATTACH', 'MATERIALIZED VIEW DATA'];

async function readPortableSchema(session: Session): Promise<PortableSchema> {
  const { tables, notCopied, carried } = await readPortableTables(session);
  const entries = await dumpSchema(session.address);
  const lost = entries.filter(
    ({ type, tag, oid }) => !UNSPOKEN.includes(type) && !carried.has(oid) && `${type} ${tag}` !== 'SCHEMA public',
  );
  const omissions = [...notCopied, ...lost.map(describeLoss), ...(await listUndumped(session))];
  return withSoundForeignKeys({ tables, notCopied: omissions });
}

function describeLoss(entry: ArchiveEntry): Omission {
  if (!isCarried(entry)) return omissionOf(entry);
  const { type, sql } = entry;
  const name = showName(nameOf(entry));
  if (type === 'TABLE')
    return { sentence: `The partition ${name} is not copied as a table: its rows are in its parent.` };
  const kind = { ACL: 'grant on', COMMENT: 'comment on', 'FK CONSTRAINT': 'foreign key' }[type] ?? type.toLowerCase();
  return { sentence: `The ${kind} ${name} is not copied.`, sql };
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
