import { quoteText } from '../../common/sql.js';
import type { Session } from '../connection/session.js';

export interface Locale {
  encoding: string;
  /** The clauses of CREATE DATABASE that give a database this one's collation. */
  localeSql: string;
}

export async function readLocale(session: Session): Promise<Locale> {
  const row = await session.value<Record<string, string | null>>(
    'SELECT to_jsonb(d) FROM pg_database d WHERE datname = current_database()',
  );
  const { datcollate, datctype, datlocprovider, daticulocale, datlocale } = row ?? {};
  const provider = { i: 'icu', b: 'builtin' }[datlocprovider ?? ''];
  const clauses = [
    `LC_COLLATE ${quoteText(datcollate ?? '')} LC_CTYPE ${quoteText(datctype ?? '')}`,
    provider &&
      `LOCALE_PROVIDER ${provider} ${provider.toUpperCase()}_LOCALE ${quoteText(datlocale ?? daticulocale ?? '')}`,
  ];
  return { encoding: session.encoding, localeSql: clauses.filter(Boolean).join(' ') };
}

/** Warnings, since most such copies are sound, and a change of encoding or collation is often the purpose. */
export function compareLocales(source: Locale, target: Locale): string[] {
  const plain = (sql: string): string => sql.toLowerCase().replace('posix', 'c').replaceAll('utf-8', 'utf8');
  const mend = `To keep the source's, create the target with: ${creationOf(source)}`;
  const warnings: string[] = [];
  if (source.encoding !== target.encoding) {
    warnings.push(`The source has the encoding ${source.encoding}, and the target ${target.encoding}. ${mend}`);
  }
  if (plain(source.localeSql) !== plain(target.localeSql)) {
    warnings.push(
      `The target's collation (${target.localeSql}) is not the source's (${source.localeSql}), so text will sort ` +
        `differently, and a partition for a range of text may refuse its rows. ${mend}`,
    );
  }
  return warnings;
}

export function creationOf({ encoding, localeSql }: Locale): string {
  return `CREATE DATABASE NAME TEMPLATE template0 ENCODING ${quoteText(encoding)} ${localeSql};`;
}
