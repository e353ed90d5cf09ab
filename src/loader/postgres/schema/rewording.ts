import { SqlError } from '../connection/errors.js';
import type { Session } from '../connection/session.js';

/** How to have the server parse a piece of SQL and print it again, by way of a temporary object. */
export interface Rewording {
  /** Completes the piece, so that it has the form in which the server prints the object. */
  complete?(piece: string): string;
  create(text: string): string;
  read: string;
}

/**
 * A server prints what it has parsed, and its releases differ in how. The target's text has been through this server
 * once more than the source's, so the source's goes through it again.
 */
export async function meansTheSame(
  session: Session,
  rewording: Rewording,
  source: string,
  target: string,
): Promise<boolean> {
  const { complete = (piece) => piece } = rewording;
  const once = await reword(session, rewording, complete(source));
  if (once === undefined) return false;
  if (once === target) return true;
  const own = await reword(session, rewording, complete(target));
  return own !== undefined && (own === once || own === (await reword(session, rewording, once)));
}

export const asQuery = (): Rewording => ({
  create: (query) => `CREATE TEMPORARY VIEW distmon_wording AS ${query}`,
  read: "SELECT pg_get_viewdef('pg_temp.distmon_wording'::regclass)",
});

/** One expression or a list of them. `rows` is what their columns come from, if anything. */
export const asExpressions = (rows: string): Rewording => ({
  ...asQuery(),
  complete: (list) => `SELECT ROW(${list}) IS NULL AS e ${rows && `FROM ${rows}`}`,
});

/** The part of a rule's definition that follows its table's name. */
export const ruleActionsOf = (rule: string): string =>
  `regexp_replace(pg_get_ruledef(${rule}), '^CREATE RULE ("[^"]*")+ AS\\s+ON \\w+ TO ("[^"]*"|\\.)+', '')`;

/** `context` is the event, a blank and the table. */
export const asRuleActions = (context: string): Rewording => {
  const [event, ...table] = context.split(' ');
  return {
    create: (actions) =>
      `CREATE TEMPORARY TABLE distmon_wording (LIKE ${table.join(' ')});
       CREATE RULE r AS ON ${event} TO pg_temp.distmon_wording ${actions}`,
    read: `SELECT ${ruleActionsOf('oid')} FROM pg_rewrite WHERE ev_class = 'pg_temp.distmon_wording'::regclass`,
  };
};

/** `head` creates a temporary routine of the same name, by which the body may refer to its parameters. */
export const asSqlBody = (head: string): Rewording => ({
  create: (body) => `${head} ${body}`,
  read: 'SELECT pg_get_function_sqlbody(oid) FROM pg_proc WHERE pronamespace = pg_my_temp_schema()',
});

/** Undefined for a text that the server refuses. Nothing is ever committed. */
async function reword(session: Session, { create, read }: Rewording, text: string): Promise<string | undefined> {
  try {
    return await session.rolledBack(async () => {
      await session.run(`SET LOCAL quote_all_identifiers = on; ${create(text)}`);
      return session.value<string>(read);
    });
  } catch (error) {
    if (error instanceof SqlError && /^(42|22|0A|3F)/.test(error.code)) return undefined;
    throw error;
  }
}
