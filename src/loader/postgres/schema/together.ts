import { SqlError } from '../connection/errors.js';
import { lockObject } from '../connection/locks.js';
import type { Session } from '../connection/session.js';
import { openSpareSession } from '../connection/spare-sessions.js';
import type { IndexSpec, Spec, StatementSpec } from './definition.js';
import { qualify } from './names.js';
import { sqlFor } from './statements.js';

/** The statements that read no rows, and that a later try finds and keeps whatever has followed them. */
const QUICK = /^(relation|default|sequence owned by|acl|comment|trigger|type|domain|function):/;
const NAME = String.raw`(?:"[^"]*")+\.(?:"[^"]*")+`;
const FOREIGN_KEY = new RegExp(String.raw`ALTER TABLE ONLY (${NAME})\s+ADD CONSTRAINT .*? REFERENCES (${NAME})`, 's');
/** Below this, a table is read in less time than a connection takes to open. */
const LARGE_BYTES = 4 * 1024 ** 2;
const MOST_SESSIONS = 3;

/** Joins statements for one transaction, in which what one of them has set would hold for the next. */
export function joinStatements(statements: string[]): string {
  return statements.join(
    '\n;SET LOCAL default_tablespace TO DEFAULT; SET LOCAL default_table_access_method TO DEFAULT;\n',
  );
}

/** As `Shortcuts.createTogether`. Quick statements share a transaction, and slow ones run side by side. */
export async function createTogether(session: Session, specs: Spec[]): Promise<boolean[]> {
  await session.useSearchPath([]);
  const indexes = leading(specs, isPlainIndex);
  if (indexes.length > 0) return buildIndexes(session, indexes);
  const quick = leading(specs, isQuick);
  if (quick.length > 0) return inOneTransaction(session, quick);
  const keys = leading(specs, isForeignKey);
  if (keys.length < 2) return [];
  const large = await largeAmong(session, keys.flatMap(tablesOf));
  const isSlow = (key: StatementSpec): boolean => tablesOf(key).some((table) => large.has(table));
  const [slow, others] = [keys.filter(isSlow), keys.filter((key) => !isSlow(key))];
  const results = [
    ...(await inOneTransaction(session, others)),
    ...(await sideBySide(
      session,
      'schema',
      slow.map((key) => ({ sql: sqlFor(session, key), locks: tablesOf(key) })),
    )),
  ];
  return keys.map((key) => results[[...others, ...slow].indexOf(key)] ?? false);
}

async function buildIndexes(session: Session, indexes: IndexSpec[]): Promise<boolean[]> {
  const [table = '', ...others] = indexes.map((index) => qualify(index.table));
  if (others.length === 0 || others.some((other) => other !== table)) return [];
  if ((await largeAmong(session, [table])).size === 0) return indexes.map(() => false);
  return sideBySide(
    session,
    table,
    indexes.map(({ sql }) => ({ sql, locks: [] })),
  );
}

async function inOneTransaction(session: Session, specs: StatementSpec[]): Promise<boolean[]> {
  if (specs.length === 0) return [];
  await lockObject(session, 'schema');
  const isDone = await succeeds(session, joinStatements(specs.map((spec) => sqlFor(session, spec))));
  return specs.map(() => isDone);
}

interface Change {
  sql: string;
  /** Two changes that lock the same table never run at once, so none waits for another, and none can deadlock. */
  locks: string[];
}

async function sideBySide(session: Session, object: string, changes: Change[]): Promise<boolean[]> {
  const done = new Set<Change>();
  const waiting = [...changes];
  const running = new Map<Change, Promise<unknown>>();
  const isFree = ({ locks }: Change): boolean =>
    ![...running.keys()].some((other) => other.locks.some((table) => locks.includes(table)));
  const work = async (own: Session, number: number): Promise<void> => {
    await lockObject(own, object, `session ${number}`);
    while (waiting.length > 0) {
      const [change] = waiting.filter(isFree);
      if (change) {
        waiting.splice(waiting.indexOf(change), 1);
        const run = succeeds(own, change.sql).then((isDone) => isDone && done.add(change));
        running.set(
          change,
          run.finally(() => running.delete(change)),
        );
      }
      await (change ? running.get(change) : Promise.race(running.values()));
    }
  };
  const sessions = [session];
  while (sessions.length < Math.min(changes.length, MOST_SESSIONS)) {
    const spare = await openSpareSession(session, 'write');
    if (!spare) break;
    sessions.push(spare);
  }
  if (changes.length > 0) await Promise.allSettled(sessions.map(work));
  await Promise.all(sessions.slice(1).map((spare) => spare.close()));
  return changes.map((change) => done.has(change));
}

/** What the server refuses is run again by itself, with the remedies and the wording for that. */
async function succeeds(session: Session, sql: string): Promise<boolean> {
  try {
    await session.changeSchema(() => session.run(sql));
    return true;
  } catch (error) {
    if (error instanceof SqlError) return false;
    throw error;
  }
}

async function largeAmong(session: Session, tables: string[]): Promise<Set<string>> {
  const rows = await session.all<{ name: string }>(
    `SELECT name FROM unnest($1::text[]) AS name JOIN pg_class c ON c.oid = to_regclass(name)
     WHERE relkind = 'p' OR pg_relation_size(c.oid) >= $2`,
    [[...new Set(tables)], LARGE_BYTES],
  );
  return new Set(rows.map(({ name }) => name));
}

function leading<Kind extends Spec>(specs: Spec[], isOfKind: (spec: Spec) => spec is Kind): Kind[] {
  const end = specs.findIndex((spec) => !isOfKind(spec));
  return specs.slice(0, end < 0 ? undefined : end) as Kind[];
}

/** A constraint, unlike an index, locks all others out of its table while it is built. */
function isPlainIndex(spec: Spec): spec is IndexSpec {
  return spec.kind === 'index' && !spec.rule && !/\bALTER TABLE\b/.test(spec.sql);
}

function isQuick(spec: Spec): spec is StatementSpec {
  return (
    spec.kind === 'statement' &&
    !spec.isOptional &&
    QUICK.test(spec.key) &&
    !/\bCREATE (UNIQUE )?INDEX\b/.test(spec.sql)
  );
}

function isForeignKey(spec: Spec): spec is StatementSpec {
  return spec.kind === 'statement' && spec.key.startsWith('fk constraint:') && FOREIGN_KEY.test(spec.sql);
}

function tablesOf({ sql }: StatementSpec): string[] {
  return FOREIGN_KEY.exec(sql)?.slice(1) ?? [];
}
