import { UserError } from '../../../system/errors.js';
import { keyNames, STEP_PREFIX, showName, uniqueNamer } from '../../common/sql.js';
import type { Catalog, CatalogOptions, CatalogTable, DefinedObject } from '../../common/types.js';
import type { Session } from '../connection/session.js';
import { type ArchiveEntry, CATALOGS } from './archive.js';
import { type ConstraintOrTrigger, dropSqlOf, readConstraintsAndTriggers } from './constraints-and-triggers.js';
import { labelOf, omissionOf } from './database-settings.js';
import { define, type IndexSpec, type Spec, type WithSearchPath } from './definition.js';
import { inPasses, keyOf, nameOf } from './entries.js';
import { type Statements, statementsOf } from './entry-statements.js';
import { earlyRowsSql } from './extension-rows.js';
import { idOf } from './facts.js';
import { readIndexes, type StoredIndex } from './indexes.js';
import { printName } from './names.js';
import { listOmissions } from './omissions.js';
import { type Relation, tableColumn } from './relations.js';
import { readSourceSchema, type SourceSchema } from './source-schema.js';
import { analyzeStep, clearingStep } from './steps.js';
import { dropSqlOfCheck, findTableReaders, type TableReaders } from './table-readers.js';

/** The catalog for another PostgreSQL database: pg_dump's objects, dealt out to the packages. */
export async function readCatalog(session: Session, options: CatalogOptions): Promise<Catalog> {
  const schema = await readSourceSchema(session, options);
  const { entries, withData, extensions } = schema;
  if (schema.problems.length > 0) throw new UserError(schema.problems.join('\n'));
  refuseUndumped(schema);
  const path: WithSearchPath = schema.searchPath.join() === 'public' ? {} : { searchPath: schema.searchPath };
  const statements = await statementsOf(session, schema, options);
  const tablesOfExtensions = extensions.copied.filter(({ kind }) => kind !== 'S');
  const readers = await findTableReaders(
    session,
    tablesOfExtensions.flatMap(({ extension }) => extension ?? []),
  );
  const { indexes, packaged } = findIndexTasks(schema, await readIndexes(session), statements, readers);
  const checks = checksToDelay(entries, readers);
  const delayed = new Set(checks.map(({ spec }) => dropSqlOfCheck(spec)));
  const guards = await readConstraintsAndTriggers(session);
  const guardsOf = ({ oid }: Relation): ConstraintOrTrigger[] =>
    (guards.get(oid) ?? []).filter((guard) => !guard.mayStay || delayed.has(dropSqlOf(guard)));

  const nameFor = uniqueNamer();
  const toObject = (name: string, spec: Spec): DefinedObject => ({
    name: nameFor(name),
    definition: define({ ...spec, ...path }),
  });
  const ofEntry = (entry: ArchiveEntry): DefinedObject =>
    toObject(`${entry.type.toLowerCase().replaceAll(' ', '_')}:${nameOf(entry)}`, statements.of(entry));
  const step = (name: string, sql: string): DefinedObject =>
    toObject(STEP_PREFIX + name, { kind: 'statement', key: name, sql });

  const earlyRows: DefinedObject[] = [];
  for (const table of tablesOfExtensions) {
    const sql = await earlyRowsSql(session, table);
    if (sql) earlyRows.push(step(`rows:${printName(table)}`, sql));
  }
  const [early = [], ...late] = inPasses(entries.filter((entry) => !packaged.has(entry)));
  const afterExtensions = early.findLastIndex(({ type }) => type === 'EXTENSION') + 1;
  return {
    earlyObjects: [
      clearingStep(entries.map(keyOf)),
      ...early.map(ofEntry).toSpliced(afterExtensions, 0, ...earlyRows),
      ...checks.map(({ spec }) => step(`delay:${spec.name}`, dropSqlOfCheck(spec))),
    ],
    tables: withData.map((relation) => tableOf(relation, indexes.get(relation.oid) ?? [], guardsOf(relation), path)),
    lateObjects: [
      ...checks.map(({ spec }) => toObject(`check_constraint:${spec.name}`, spec)),
      ...late.flat().map(ofEntry),
      ...(await listLateAnalyses(session, entries)).map((table) => analyzeStep(table, path)),
      // Last, since they also govern the sessions of the import.
      ...schema.settings.filter((one) => !omissionOf(one)).map((one) => toObject(`database:${labelOf(one)}`, one)),
    ],
    notCopied: await listOmissions(session, schema, options),
  };
}

type IndexTask = StoredIndex & { spec: IndexSpec };

/** An index stays in SAPVIEW if it waits for those of its partitions, or for the rows of other tables. */
function findIndexTasks(
  { entries, withData }: SourceSchema,
  stored: StoredIndex[],
  statements: Statements,
  { isReader }: TableReaders,
): { indexes: Map<number, IndexTask[]>; packaged: Set<ArchiveEntry> } {
  const byId = new Map(entries.map((entry) => [idOf(entry), entry]));
  const relations = new Map(withData.map((relation) => [relation.oid, relation]));
  const [indexes, packaged] = [new Map<number, IndexTask[]>(), new Set<ArchiveEntry>()];
  for (const index of stored) {
    const own = { catalog: CATALOGS.class, oid: index.oid };
    const entry = byId.get(
      idOf(index.constraintOid ? { catalog: CATALOGS.constraint, oid: index.constraintOid } : own),
    );
    const relation = relations.get(index.tableOid);
    if (!entry || relation?.kind !== 'r' || isReader(own)) continue;
    const { sql, facts } = statements.of(entry);
    const table = { schema: relation.schema, name: relation.name };
    const spec: IndexSpec = { kind: 'index', table, name: index.name, sql, facts };
    indexes.set(relation.oid, [...(indexes.get(relation.oid) ?? []), { ...index, spec }]);
    packaged.add(entry);
  }
  return { indexes, packaged };
}

/** In pg_dump's order of their tables, where a parent precedes its children. One with an entry of its own is late already. */
function checksToDelay(entries: ArchiveEntry[], { checks }: TableReaders): TableReaders['checks'] {
  const places = new Map(entries.map((entry, place) => [idOf(entry), place]));
  const placeOf = ({ owner }: TableReaders['checks'][number]): number => places.get(idOf(owner)) ?? -1;
  return checks
    .filter((check) => placeOf(check) >= 0 && !places.has(idOf(check)))
    .sort((one, other) => placeOf(one) - placeOf(other));
}

function tableOf(
  relation: Relation,
  indexes: IndexTask[],
  guards: ConstraintOrTrigger[],
  path: WithSearchPath,
): CatalogTable {
  const { schema, name, kind, columns, hasChildren, extension } = relation;
  const table = { name: printName(relation), columns, indexes: [] };
  if (kind === 'S') return { ...table, definition: define({ kind: 'sequence', schema, name }) };
  const key = indexes.find(({ isPrimary }) => isPrimary)?.spec;
  const secondary = indexes
    .filter(({ isPrimary }) => !isPrimary)
    .map(({ isUnique: unique, spec, ...index }) => {
      return { name: printName(index), unique, columns: [], definition: define({ ...spec, ...path }) };
    });
  const spec = { schema, name, columns: columns.map(tableColumn), key, keyColumns: keyNames(relation), ...path };
  const routesRows = relation.routesRows || undefined;
  return {
    ...table,
    columns: key ? columns : columns.map((column) => ({ ...column, keyPosition: 0 })),
    indexes: kind === 'r' && !hasChildren && !extension ? [...secondary, analyzeStep(relation, path)] : secondary,
    definition: define({ kind: 'table', ...spec, guards: guards.map(dropSqlOf), routesRows }),
  };
}

/**
 * The relations whose statistics need other tables' rows, or objects of SAPVIEW. Analyzing the parent of a foreign table
 * would connect to its server.
 */
async function listLateAnalyses(
  session: Session,
  entries: ArchiveEntry[],
): Promise<Pick<Relation, 'schema' | 'name'>[]> {
  return session.all(
    `WITH RECURSIVE remote (oid) AS (
       SELECT ftrelid FROM pg_foreign_table UNION SELECT inhparent FROM remote JOIN pg_inherits ON inhrelid = oid)
     SELECT nspname AS schema, relname AS name FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
     WHERE c.oid IN (SELECT unnest($1::oid[])) AND c.oid NOT IN (TABLE remote)
       AND (relkind IN ('r', 'p') AND relhassubclass OR relkind = 'm' AND relispopulated
         OR relkind = 'r' AND c.oid IN (SELECT stxrelid FROM pg_statistic_ext)) ORDER BY 1, 2`,
    [entries.filter(({ catalog }) => catalog === CATALOGS.class).map(({ oid }) => oid)],
  );
}

function refuseUndumped({ entries, relations }: SourceSchema): void {
  const dumped = new Set(entries.filter(({ type }) => type === 'TABLE' || type === 'SEQUENCE').map(({ oid }) => oid));
  const missed = relations.find(({ oid }) => !dumped.has(oid));
  if (!missed) return;
  throw new UserError(
    `pg_dump gave no definition of ${showName(printName(missed))}.`,
    missed.isReadable ? 'keep the source at rest, then prepare the copy again' : 'grant SELECT on it',
  );
}
