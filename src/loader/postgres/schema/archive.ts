import { isUtf8 } from 'node:buffer';
import { UserError } from '../../../system/errors.js';

/** An object in the table of contents of pg_dump's custom format. */
export interface ArchiveEntry {
  id: number;
  /** The oid of the catalog that has the object. 0 for an entry that only completes another, such as a comment. */
  catalog: number;
  oid: number;
  /** The object's name, for some types after that of its table. */
  tag: string;
  /** Such as `TABLE` or `FK CONSTRAINT`. */
  type: string;
  /** `none` for comments and grants, which go with their object. */
  section: 'none' | 'pre-data' | 'data' | 'post-data';
  sql: string;
  dropSql: string;
  schema: string;
  tablespace: string | undefined;
  accessMethod: string | undefined;
  owner: string;
  dependencies: number[];
}

/** The oids of some catalogs, which are the same in every release. */
export const CATALOGS = {
  class: 1259,
  type: 1247,
  proc: 1255,
  constraint: 2606,
  opclass: 2616,
  rewrite: 2618,
  trigger: 2620,
  opfamily: 2753,
  policy: 3256,
  statistics: 3381,
  collation: 3456,
};

const SECTIONS = ['none', 'pre-data', 'data', 'post-data'] as const;
/** Of format 1: pg_dump 12 to 15 write 14, pg_dump 16 writes 15, and 17 and 18 write 16. */
const MINOR_VERSIONS = { oldest: 14, newest: 16 };

/** pg_restore prints a script, in which statements cannot be told apart safely; the archive keeps them apart. */
export function parseArchive(bytes: Buffer): ArchiveEntry[] {
  const [major, minor = 0, , integerBytes = 4, offsetBytes = 8] = bytes.subarray(5, 10);
  const isKnown = major === 1 && minor >= MINOR_VERSIONS.oldest && minor <= MINOR_VERSIONS.newest;
  if (bytes.toString('latin1', 0, 5) !== 'PGDMP' || !isKnown) {
    throw new UserError(
      `pg_dump wrote an archive of version ${major}.${minor}, which this program cannot read.`,
      'set DISTMON_PG_DUMP to a pg_dump of release 13 to 18',
    );
  }
  let at = 11;
  const integer = (): number => {
    const value = (bytes[at] ? -1 : 1) * bytes.readUIntLE(at + 1, integerBytes);
    at += 1 + integerBytes;
    return value;
  };
  const optional = (decode = (raw: Buffer): string => raw.toString()): string | undefined => {
    const length = integer();
    if (length < 0) return undefined;
    at += length;
    return decode(bytes.subarray(at - length, at));
  };
  const text = (): string => optional() ?? '';
  const skip = (count: number, read: () => unknown): void => void Array.from({ length: count }, read);

  // The compression, the time of creation, the database's name and two version strings.
  at += minor >= 15 ? 1 : 1 + integerBytes;
  skip(7, integer);
  skip(3, text);
  return Array.from({ length: integer() }, (): ArchiveEntry => {
    const [id, _hasData, catalog, oid] = [integer(), integer(), Number(text()), Number(text())];
    const [tag, type, section = 'none'] = [text(), text(), SECTIONS[integer() - 1]];
    const [sql = '', dropSql, _copy, schema] = [optional(asStatement), text(), text(), text()];
    const [tablespace, accessMethod] = [optional(), optional()];
    if (minor >= 16) skip(1, integer);
    const [owner, _withOids] = [text(), text()];
    const dependencies: number[] = [];
    for (let next = optional(); next !== undefined; next = optional()) dependencies.push(Number(next));
    at += 1 + offsetBytes;
    const place = { schema, tablespace, accessMethod };
    return { id, catalog, oid, tag, type, section, sql, dropSql, ...place, owner, dependencies };
  });
}

/** The driver sends only UTF-8, and a definition in a SQL_ASCII database may hold any bytes. */
function asStatement(raw: Buffer): string {
  if (isUtf8(raw)) return raw.toString();
  return `DO $$BEGIN EXECUTE convert_from('\\x${raw.toString('hex')}', 'SQL_ASCII'); END$$;\n`;
}
