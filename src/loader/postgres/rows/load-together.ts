import type { Shortcuts, SmallTable } from '../../interface.js';
import { lockSql } from '../connection/locks.js';
import type { Session } from '../connection/session.js';
import { relationOf, specOf } from '../schema/definition.js';
import { searchPathSql } from '../schema/like-source.js';
import { qualify } from '../schema/names.js';
import { findRelations, hasColumns, ownRows, type Relation } from '../schema/relations.js';
import { joinStatements } from '../schema/together.js';
import { copyIn } from './copy-in.js';
import { layoutOf } from './row-format.js';
import { writeSequence } from './sequences.js';

/** As `Shortcuts.loadTogether`. Whatever is out of the ordinary ends the try, and is left to the single tasks. */
export async function loadTogether(
  session: Session,
  tables: SmallTable[],
  beforeCommit: () => Promise<void>,
): ReturnType<Shortcuts['loadTogether']> {
  let isCommitting = false;
  try {
    const statements = tables.flatMap(statementsOf);
    await session.useSearchPath([]);
    await session.changeSchema(async () => {
      const relations = await lockUntouched(session, tables);
      for (const [index, table] of tables.entries()) await load(session, table, relations[index] as Relation);
      await session.run(joinStatements(["SET LOCAL search_path = ''", ...statements]));
      isCommitting = true;
      await beforeCommit();
    });
    return 'loaded';
  } catch {
    return isCommitting ? 'unknown' : 'untouched';
  }
}

function statementsOf({ table, hasKey, indexes }: SmallTable): string[] {
  const spec = relationOf(table);
  expect(!table.definition.origin);
  const key = hasKey && spec.kind === 'table' && spec.key ? [spec.key.sql] : [];
  const others = indexes.map(specOf).map((index) => {
    if (index.kind === 'analyze') return `ANALYZE ${qualify(index.table)}`;
    expect(index.kind === 'index');
    return index.sql;
  });
  return [...key, ...others];
}

async function lockUntouched(session: Session, tables: SmallTable[]): Promise<Relation[]> {
  const specs = tables.map(({ table }) => relationOf(table));
  await session.all(`SELECT count(${lockSql('xact_lock', 'name')}) FROM unnest($1::text[]) AS name`, [
    specs.map(qualify),
  ]);
  const found = new Map((await findRelations(session, specs)).map((relation) => [qualify(relation), relation]));
  const relations = specs.map((spec) => {
    const relation = found.get(qualify(spec));
    expect(relation !== undefined && hasColumns(relation, spec.kind === 'table' ? spec.columns : []));
    expect(
      relation.kind !== 'p' && !relation.extension && !relation.hidesRows && relation.functionSchemas.length === 0,
    );
    return relation;
  });
  const withRows = relations
    .filter(({ kind }) => kind === 'r')
    .map((relation) => `OR EXISTS (SELECT FROM ${ownRows(relation)})`);
  const isTouched = await session.value(
    `SELECT EXISTS (SELECT FROM pg_class WHERE oid = ANY ($1) AND (relhasindex OR relhastriggers)) ${withRows.join(' ')}`,
    [relations.map(({ oid }) => oid)],
  );
  expect(!isTouched);
  return relations;
}

async function load(session: Session, { table, rows }: SmallTable, relation: Relation): Promise<void> {
  const [spec, layout] = [relationOf(table), layoutOf(relation)];
  expect(rows.format === layout.name);
  if (spec.kind === 'table') {
    const path = `SET LOCAL search_path = ${searchPathSql(spec, relation.schema)}`;
    const sql = `${path}; COPY ${layout.target} FROM STDIN (FORMAT ${layout.format})`;
    return expect((await copyIn(session, sql, rows.batches)) === rows.rows);
  }
  // Reading to the end is what proves the dump whole.
  for await (const _ of rows.batches);
  if (rows.counter !== undefined) await writeSequence(session, relation, rows.counter);
}

function expect(condition: boolean): asserts condition {
  if (!condition) throw new Error('The tables cannot be loaded together.');
}
