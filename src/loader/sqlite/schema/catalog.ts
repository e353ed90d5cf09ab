import { UserError } from '../../../system/errors.js';
import { noteProblem } from '../../common/problems.js';
import { showName, uniqueNamer } from '../../common/sql.js';
import type { Catalog, CatalogTable, DefinedObject } from '../../common/types.js';
import { type Connection, letDriverFree } from '../connection/connection.js';
import { MAX_SCANNED_COLUMNS } from '../rows/scan.js';
import type { CopiedSchema } from './as-copied.js';
import { define, type FileLayout, namespaceOf, type SchemaObject, type Setting } from './definition.js';
import { readLayout } from './objects.js';
import { listNotCopied } from './omissions.js';
import { readTableInfo, type TableInfo } from './table-info.js';

const LATE_KINDS = ['virtual table', 'view', 'trigger', 'setting'];

/** Adds what keeps a table from being copied to the schema's problems. */
export async function readCatalog(connection: Connection, schema: CopiedSchema): Promise<Catalog> {
  const layout = readLayout(connection);
  const { objects, copied, problems } = schema;
  const indexes = new Map(objects.filter(({ kind }) => kind === 'index').map((index) => [index.name, index]));
  const tables: CatalogTable[] = [];
  const infos: TableInfo[] = [];
  for (const object of objects.filter(({ kind }) => kind === 'table')) {
    const info = readTableInfo(connection, object.name);
    const hasNoData = copied(info.name) === 'without rows' || undefined;
    if (!hasNoData) noteProblem(problems, () => refuseTooWide(info));
    // SQLite lists the newest index first.
    const own = info.indexes.toReversed().flatMap(({ name, unique, columns }) => {
      const index = indexes.get(name);
      const named = columns.filter((column) => column !== null);
      return index ? [{ name, unique, columns: named, definition: define(index, layout) }] : [];
    });
    tables.push({
      name: info.name,
      columns: info.columns,
      indexes: own,
      definition: define(object, layout),
      hasNoData,
    });
    if (!hasNoData) infos.push(info);
    await letDriverFree();
  }
  const late = LATE_KINDS.flatMap((kind) => objects.filter((object) => object.kind === kind));
  const notCopied = [...schema.notCopied, ...listNotCopied(connection, infos).map((sentence) => ({ sentence }))];
  return { earlyObjects: [], tables, lateObjects: nameLateObjects(late, layout), notCopied };
}

function nameLateObjects(objects: (SchemaObject | Setting)[], layout: FileLayout): DefinedObject[] {
  const nameFor = uniqueNamer();
  return objects.map((object) => {
    const plain = namespaceOf(object.kind) === 'table' ? object.name : `${object.kind}:${object.name}`;
    return { name: nameFor(plain), definition: define(object, layout) };
  });
}

function refuseTooWide({ name, columns }: TableInfo): void {
  // One more may be needed for the rowid.
  const limit = MAX_SCANNED_COLUMNS - 1;
  if (columns.length <= limit) return;
  throw new UserError(
    `The table ${showName(name)} has ${columns.length} columns, and the built-in tools can read ${limit}.`,
    'leave it out with --exclude, or copy this database by other means',
  );
}
