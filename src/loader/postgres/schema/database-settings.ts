import { quoteName, quoteText, unquote } from '../../common/sql.js';
import type { Omission } from '../../common/types.js';
import { SqlError } from '../connection/errors.js';
import type { Session } from '../connection/session.js';
import type { SettingSpec } from './definition.js';

/** A value of these is a list, whose entries the server quotes by itself. */
const LISTS = ['search_path', 'temp_tablespaces', 'session_preload_libraries', 'local_preload_libraries'];
const SECRET_NAME = /\..*(pass|pwd|secret|key|token|credential|conninfo|dsn)/i;
const SECRET_VALUE = /password\s*=|:\/\/[^/]*:[^/]*@/i;

/** What ALTER DATABASE and ALTER ROLE IN DATABASE have set, and the database's comment. */
export async function readSettings(session: Session): Promise<SettingSpec[]> {
  const rows = await session.all<{ role: string | null; name: string | null; value: string }>(
    `SELECT rolname AS role, split_part(line, '=', 1) AS name, substr(line, strpos(line, '=') + 1) AS value
     FROM pg_db_role_setting JOIN pg_database d ON d.oid = setdatabase LEFT JOIN pg_roles r ON r.oid = setrole,
       unnest(setconfig) AS line
     WHERE datname = current_database()
     UNION ALL SELECT NULL, NULL, comment FROM pg_database, shobj_description(oid, 'pg_database') AS comment
     WHERE datname = current_database() AND comment IS NOT NULL ORDER BY 1 NULLS FIRST, 2`,
  );
  return rows.map(({ role, name, value }) => ({
    kind: 'setting',
    role: role ?? undefined,
    name: name ?? undefined,
    valueSql: LISTS.includes(name ?? '') ? entriesOf(value).map(quoteText).join(', ') : quoteText(value),
  }));
}

export function labelOf({ role, name }: SettingSpec): string {
  return name === undefined ? 'comment' : `${name}${role === undefined ? '' : ` for ${role}`}`;
}

/** Why a setting must stay behind, if it must. */
export function omissionOf(setting: SettingSpec): Omission | undefined {
  const { name = '', valueSql } = setting;
  const head = `The database's setting ${labelOf(setting)} is not copied`;
  if (SECRET_NAME.test(name) || SECRET_VALUE.test(valueSql)) {
    const sql = statementOf({ ...setting, valueSql: "'...'" }, 'TARGET');
    return { sentence: `${head}, as it may hold a secret. To set it: ${sql};` };
  }
  // An operator sets this to keep the source at rest.
  if (name !== 'default_transaction_read_only') return undefined;
  return { sentence: `${head}, so that the target can be written. To set it: ${statementOf(setting, 'TARGET')};` };
}

/** Returns a warning if the target has a value of its own, which stays, or if it refuses the setting. */
export async function applySetting(session: Session, setting: SettingSpec): Promise<string | undefined> {
  const label = labelOf(setting);
  const own = (await readSettings(session)).find((other) => labelOf(other) === label);
  if (own?.valueSql === setting.valueSql) return undefined;
  const sql = statementOf(setting, quoteName((await session.value('SELECT current_database()')) ?? ''));
  const warning = (reason: string): string =>
    `The database's ${setting.name ? 'setting ' : ''}${label} was not copied: ${reason}. To mend: ${sql};`;
  if (own) return warning('the target has its own');
  try {
    await session.run(sql);
    return undefined;
  } catch (error) {
    if (error instanceof SqlError && /^(42|22|55P02|0A)/.test(error.code)) return warning(error.reason);
    throw error;
  }
}

function statementOf({ role, name, valueSql }: SettingSpec, database: string): string {
  if (name === undefined) return `COMMENT ON DATABASE ${database} IS ${valueSql}`;
  const subject = role === undefined ? `DATABASE ${database}` : `ROLE ${quoteName(role)} IN DATABASE ${database}`;
  return `ALTER ${subject} SET ${/^[a-z_]+$/i.test(name) ? name : quoteName(name)} = ${valueSql}`;
}

function entriesOf(list: string): string[] {
  const entries = list.match(/(?:"[^"]*")+|[^\s,]+/g) ?? [''];
  return entries.map((entry) => (entry.startsWith('"') ? unquote(entry) : entry));
}
