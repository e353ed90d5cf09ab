import type { Inspection } from '../../../formats/dbtool.js';
import { UserError } from '../../../system/errors.js';
import { listOf } from '../../common/name-list.js';
import { quoteName } from '../../common/sql.js';
import type { CatalogOptions } from '../../common/types.js';
import { SqlError } from '../connection/errors.js';
import type { Session } from '../connection/session.js';
import { printName } from '../schema/names.js';
import { copiedRows, hasRowsToCopy } from '../schema/relations.js';
import { readSourceSchema } from '../schema/source-schema.js';
import { creationOf, readLocale } from './locale.js';

/** The check also runs at the start of the downtime. */
const LIMIT_MS = 30_000;
const TIMED_OUT = '57014';
const WITH_TEXT = /^_?(text|varchar|bpchar|name|jsonb?|xml|tsvector|tsquery|jsonpath|enum|other)$/;

/** Reads the source's text, to see whether the target's encoding has all its characters. */
export async function checkText(
  session: Session,
  encoding: string,
  options: CatalogOptions,
): Promise<Pick<Inspection, 'problems' | 'warnings'>> {
  const deadline = performance.now() + LIMIT_MS;
  const [unfit, unread]: [string[], string[]] = [[], []];
  for (const table of (await readSourceSchema(session, options)).withData.filter(hasRowsToCopy)) {
    const columns = table.columns.filter(({ baseType }) => WITH_TEXT.test(baseType)).map(({ name }) => quoteName(name));
    if (columns.length === 0 || !table.isReadable || table.hidesRows) continue;
    const bytes = `convert_to(ROW(${columns})::text, '${session.clientEncoding}')`;
    try {
      await session.transaction(async () => {
        await session.run(`SET LOCAL statement_timeout = ${Math.max(1, Math.round(deadline - performance.now()))}`);
        await session.all(`SELECT count(convert(${bytes}, 'UTF8', $1)) FROM ${copiedRows(table)}`, [encoding]);
      });
    } catch (error) {
      if (!(error instanceof SqlError)) throw error;
      if (/^22(021|P05)$/.test(error.code)) unfit.push(`${printName(table)} (${error.reason})`);
      else if (error.code === TIMED_OUT) unread.push(printName(table));
      else throw error;
    }
  }
  const cause = `The target has the encoding ${encoding}, which cannot take the source's ${session.encoding} text in ${listOf(unfit)}.`;
  const doubt = `A row whose text does not fit ${encoding} will stop its package. There was no time to look for one in ${listOf(unread)}.`;
  const next = `create the target with: ${creationOf(await readLocale(session))}`;
  return {
    problems: unfit.length > 0 ? [new UserError(cause, next).message] : [],
    warnings: unread.length > 0 ? [doubt] : [],
  };
}
