import { disallowedWarning } from '../../../formats/log-warnings.js';
import { quoteName, showName } from '../../common/sql.js';
import { SqlError } from '../connection/errors.js';
import type { Session } from '../connection/session.js';
import type { ConstraintSpec, IndexRule, IndexSpec, SchemaSpec, ViewSpec } from './definition.js';
import { describeRows, describeUnindexed } from './faulty-rows.js';
import { createIndex } from './indexes.js';
import { printName, qualify } from './names.js';

// Another kind of database may have allowed what PostgreSQL does not. That is named, and the copy goes on.

/** Bad data, a broken rule, a limit, or an operator that a type lacks. A missing right or table is none of these. */
const DISALLOWED = /^(22|23|54|0A|42(?!501|P01|P07|710))/;
const REPEATED = '23505';
const NAME_TAKEN = '42P07';

export async function createIndexIfAllowed(
  session: Session,
  spec: IndexSpec,
  rule: IndexRule,
  replace: boolean,
  idleCores: number | undefined,
): Promise<string | undefined> {
  // The server prints an expression in its own way, so an index that has one is built again and not compared.
  const create = (sql: string): Promise<void> =>
    createIndex(session, { ...spec, sql }, replace || spec.signature === undefined, idleCores);
  const error = await refusalOf(() => create(spec.sql));
  if (!error) return undefined;
  const cause = await describeUnindexed(session, spec.table, rule, error);
  const mend = `To mend, correct the rows in the target and run: ${spec.sql};`;
  if (rule.label) return disallowedWarning(rule.label.kind, rule.label.name, `it is left out, as ${cause}. ${mend}`);
  const isPlain = error.code === REPEATED && !(await refusalOf(() => create(spec.sql.replace(' UNIQUE ', ' '))));
  const fate = isPlain ? 'is not unique' : 'is left out';
  return `The further index ${showName(spec.name ?? '')} ${fate}, as ${cause}. ON CONFLICT cannot name its expression.`;
}

export async function addConstraint(session: Session, spec: ConstraintSpec): Promise<string | undefined> {
  const { table, name, definition, label } = spec;
  const alter = `ALTER TABLE ${qualify(table)}`;
  const addition = `${alter} ADD CONSTRAINT ${quoteName(name)} ${definition}`;
  const add = (ending: string) => (): Promise<void> =>
    session.changeSchema(() =>
      session.run(`${alter} DROP CONSTRAINT IF EXISTS ${quoteName(name)}; ${addition} ${ending}`),
    );
  const error = await refusalOf(add(''));
  if (!error) return undefined;
  const warn = (advice: string): string => disallowedWarning(label.kind, label.name, advice);
  if (await refusalOf(add('NOT VALID'))) {
    return warn(`it is left out (${error.reason}). To mend, give the target what it needs and run: ${addition};`);
  }
  const rows = await describeRows(session, table, spec.rowKey, spec.broken, 'break it');
  const validation = `${alter} VALIDATE CONSTRAINT ${quoteName(name)};`;
  return warn(
    `it is added NOT VALID and holds for new rows only, as ${rows ?? error.reason}. To mend, correct or delete them in the target and run: ${validation}`,
  );
}

export async function createView(
  session: Session,
  { view, sql }: ViewSpec,
  replace: boolean,
): Promise<string | undefined> {
  try {
    // Other views may depend on it by now, so it is not dropped.
    await session.changeSchema(() => session.run(`CREATE ${replace ? 'OR REPLACE ' : ''}${sql}`));
    return undefined;
  } catch (error) {
    if (!(error instanceof SqlError) || !/^(22|54|0A|42(?!501))/.test(error.code)) throw error;
    const isThere = "SELECT relkind = 'v' FROM pg_class WHERE oid = to_regclass($1)";
    if (error.code === NAME_TAKEN && (await session.value(isThere, [qualify(view)]))) return undefined;
    return `The target refused the view ${printName(view)}: ${error.reason}. To mend, correct and run: CREATE ${sql};`;
  }
}

/** CREATE SCHEMA IF NOT EXISTS would need the right to create one even if it is there. */
export async function createSchema(session: Session, { name }: SchemaSpec): Promise<undefined> {
  if (await session.value('SELECT true FROM pg_namespace WHERE nspname = $1', [name])) return;
  await session.changeSchema(() => session.run(`CREATE SCHEMA ${quoteName(name)}`));
}

async function refusalOf(work: () => Promise<void>): Promise<SqlError | undefined> {
  try {
    await work();
    return undefined;
  } catch (error) {
    if (error instanceof SqlError && DISALLOWED.test(error.code)) return error;
    throw error;
  }
}
