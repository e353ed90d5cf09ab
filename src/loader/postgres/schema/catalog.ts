import { UserError } from '../../../system/errors.js';
import { keyNames, quoteName, quoteText, showName, uniqueNamer } from '../../common/sql.js';
import type { Catalog, CatalogOptions, CatalogTable, DefinedObject } from '../../common/types.js';
import type { Session } from '../connection/session.js';
import type { ArchiveEntry } from './archive.js';
import { type ConstraintOrTrigger, dropSqlOf, readConstraintsAndTriggers } from './constraints-and-triggers.js';
import { define, type IndexSpec, type StatementSpec } from './definition.js';
import { fingerprintOf, isCopied, isGrant, keyOf, nameOf } from './entries.js';
import { readIndexes, type StoredIndex, signatureOf } from './indexes.js';
import { printName } from './names.js';
import { listOmissions } from './omissions.js';
import { dumpSchema } from './pg-dump.js';
import { type Relation, readRelations, tableColumn } from './relations.js';
import { analyzeStep, clearingStep } from './steps.js';

const OWNED = new RegExp(
  '^(TABLE|VIEW|MATERIALIZED VIEW|SEQUENCE|FOREIGN TABLE|TYPE|DOMAIN|FUNCTION|PROCEDURE|AGGREGATE|OPERATOR.*|COLLATION|' +
    'CONVERSION|PROCEDURAL LANGUAGE|TEXT SEARCH (DICTIONARY|CONFIGURATION)|FOREIGN DATA WRAPPER|SERVER|STATISTICS|' +
    'EVENT TRIGGER|PUBLICATION)$',
);

/** The catalog for another PostgreSQL database: pg_dump's objects, dealt out to the packages. */
export async function readCatalog(session: Session, options: CatalogOptions): Promise<Catalog> {
  const dumped = await dumpSchema(session.address);
  const entries = dumped.filter((entry) => isCopied(entry) && (options.grants || !isGrant(entry)));
  const relations = new Map((await readRelations(session)).map((relation) => [relation.oid, relation]));
  const guards = await readConstraintsAndTriggers(session);
  const { indexes, packaged } = findIndexTasks(entries, await readIndexes(session), relations, options);
  refuseUndumped(entries, relations);

  const nameFor = uniqueNamer();
  const toObject = (entry: ArchiveEntry): DefinedObject => ({
    name: nameFor(`${entry.type.toLowerCase().replaceAll(' ', '_')}:${nameOf(entry)}`),
    definition: define(statementOf(entry, entry.type === 'TABLE' ? relations.get(entry.oid) : undefined, options)),
  });
  const [early = [], ...late] = inPasses(entries.filter((entry) => !packaged.has(entry)));
  return {
    earlyObjects: [clearingStep(entries.map(keyOf)), ...early.map(toObject)],
    tables: [...relations.values()].map((relation) =>
      tableOf(relation, indexes.get(relation.oid) ?? [], guards.get(relation.oid) ?? []),
    ),
    lateObjects: [...late.flat().map(toObject), ...(await lateAnalyses(session))],
    notCopied: await listOmissions(session, dumped, options),
  };
}

type IndexTask = StoredIndex & { spec: IndexSpec };

/** The index of a partitioned table waits for those of its partitions, so it stays in SAPVIEW. */
function findIndexTasks(
  entries: ArchiveEntry[],
  stored: StoredIndex[],
  relations: Map<number, Relation>,
  options: CatalogOptions,
): { indexes: Map<number, IndexTask[]>; packaged: Set<ArchiveEntry> } {
  const byOid = new Map(entries.map((entry) => [`${entry.type} ${entry.oid}`, entry]));
  const [indexes, packaged] = [new Map<number, IndexTask[]>(), new Set<ArchiveEntry>()];
  for (const index of stored) {
    const entry = byOid.get(index.constraintOid ? `CONSTRAINT ${index.constraintOid}` : `INDEX ${index.oid}`);
    const relation = relations.get(index.tableOid);
    if (!entry || relation?.kind !== 'r') continue;
    const table = { schema: relation.schema, name: relation.name };
    const sql = placementSql(entry, options) + entry.sql;
    const spec: IndexSpec = { kind: 'index', table, name: index.name, sql, signature: signatureOf(index) };
    indexes.set(relation.oid, [...(indexes.get(relation.oid) ?? []), { ...index, spec }]);
    packaged.add(entry);
  }
  return { indexes, packaged };
}

function tableOf(relation: Relation, indexes: IndexTask[], guards: ConstraintOrTrigger[]): CatalogTable {
  const { schema, name, kind, columns, hasChildren } = relation;
  const table = { name: printName(relation), columns, indexes: [] };
  if (kind === 'S') return { ...table, definition: define({ kind: 'sequence', schema, name }) };
  const key = indexes.find(({ isPrimary }) => isPrimary)?.spec;
  const secondary = indexes
    .filter(({ isPrimary }) => !isPrimary)
    .map((index) => ({ name: printName(index), unique: index.isUnique, columns: [], definition: define(index.spec) }));
  const stored = columns.map(tableColumn);
  const spec = { schema, name, columns: stored, guards: guards.map(dropSqlOf), key, keyColumns: keyNames(relation) };
  return {
    ...table,
    columns: key ? columns : columns.map((column) => ({ ...column, keyPosition: 0 })),
    indexes: kind === 'r' && !hasChildren ? [...secondary, analyzeStep(relation)] : secondary,
    definition: define({ kind: 'table', ...spec }),
  };
}

/** As in pg_restore: before the rows, after them, grants, materialized views' rows, and event triggers last. */
function inPasses(entries: ArchiveEntry[]): ArchiveEntry[][] {
  const passes: ArchiveEntry[][] = [[], [], [], [], []];
  const passById = new Map<number, number>();
  for (const entry of entries) {
    let pass = entry.section === 'post-data' ? 1 : 0;
    if (isGrant(entry)) pass = 2;
    else if (entry.type === 'MATERIALIZED VIEW DATA') pass = 3;
    else if (entry.type === 'EVENT TRIGGER') pass = 4;
    else if (entry.section === 'none') pass = Math.max(1, ...entry.dependencies.map((id) => passById.get(id) ?? 1));
    passById.set(entry.id, pass);
    passes[pass]?.push(entry);
  }
  return passes;
}

function statementOf(entry: ArchiveEntry, relation: Relation | undefined, options: CatalogOptions): StatementSpec {
  return {
    kind: 'statement',
    key: keyOf(entry),
    sql: placementSql(entry, options) + entry.sql,
    fingerprint: fingerprintOf(entry),
    table: relation && { schema: relation.schema, name: relation.name, columns: relation.columns.map(tableColumn) },
    ownerSql: options.owners ? ownerSqlOf(entry) : undefined,
  };
}

function placementSql({ tablespace, accessMethod }: ArchiveEntry, { tablespaces }: CatalogOptions): string {
  const space =
    tablespace !== undefined && tablespaces ? `SET LOCAL default_tablespace = ${quoteText(tablespace)};` : '';
  return space + (accessMethod ? `SET LOCAL default_table_access_method = ${quoteText(accessMethod)};` : '');
}

/** The archive has no such statement, but the one that drops an object names it in the same way. */
function ownerSqlOf({ type, tag, owner, dropSql }: ArchiveEntry): string | undefined {
  const dropped = OWNED.test(type) ? /^DROP (.*?)(?: CASCADE)?;\s*$/s.exec(dropSql)?.[1] : undefined;
  const object = type === 'SCHEMA' ? `SCHEMA ${quoteName(tag)}` : dropped;
  return object && owner ? `ALTER ${object} OWNER TO ${quoteName(owner)}` : undefined;
}

/** The relations whose statistics need other tables' rows, or objects of SAPVIEW. */
async function lateAnalyses(session: Session): Promise<DefinedObject[]> {
  const relations = await session.all<{ schema: string; name: string }>(
    `SELECT nspname AS schema, relname AS name FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
     WHERE nspname !~ '^pg_' AND (relkind IN ('r', 'p') AND relhassubclass OR relkind = 'm' AND relispopulated
       OR relkind = 'r' AND c.oid IN (SELECT stxrelid FROM pg_statistic_ext)) ORDER BY 1, 2`,
  );
  return relations.map(analyzeStep);
}

function refuseUndumped(entries: ArchiveEntry[], relations: Map<number, Relation>): void {
  const dumped = new Set(entries.filter(({ type }) => type === 'TABLE' || type === 'SEQUENCE').map(({ oid }) => oid));
  const missed = [...relations.values()].find(({ oid }) => !dumped.has(oid));
  if (!missed) return;
  throw new UserError(
    `pg_dump gave no definition of ${showName(printName(missed))}.`,
    'keep the source at rest, then prepare the copy again',
  );
}
