import { existsSync } from 'node:fs';
import type { CatalogObject, Inspection } from '../../../formats/dbtool.js';
import { closing } from '../../common/closing.js';
import { hashText } from '../../common/sql.js';
import type { Catalog } from '../../common/types.js';
import { inspectPortable, listPortableObjects } from '../../portable/inspect.js';
import type { TargetDialect } from '../../portable/schema.js';
import { Connection, letDriverFree } from '../connection/connection.js';
import { connectReadOnly, type DatabaseFile, examineSource, examineTarget } from '../connection/file.js';
import { foldName } from '../connection/sql.js';
import { readCatalog, readCopiedObjects } from '../schema/catalog.js';
import { tryCreating } from '../schema/create.js';
import { definitionOf, namespaceOf } from '../schema/definition.js';
import { readPortableSchema } from '../schema/to-portable.js';

type Findings = Pick<Inspection, 'objects' | 'notCopied'>;

const LOCK_WAIT_MS = 3000;

export async function inspectSource(path: string, peer?: TargetDialect): Promise<Findings> {
  const file = examineSource(path);
  return reading(file, async (connection) => {
    if (peer) return inspectPortable(await readPortableSchema(connection, 'deciding'), peer);
    const catalog = await readCatalog(connection, file.isWal);
    await refuseUncreatable(catalog);
    const notCopied = catalog.notCopied.map(({ sentence }) => sentence);
    return { objects: listObjects(connection, file.isWal), notCopied };
  });
}

export async function inspectTarget(path: string, peer?: TargetDialect): Promise<Findings> {
  const file = examineTarget(path);
  if (!file || file.isEmpty) return { objects: [], notCopied: [] };
  // In WAL mode, whoever has the database open has a -shm file.
  if (!file.isWal || existsSync(`${file.path}-shm`)) await refuseLocked(file);
  const objects = await reading(file, async (connection) =>
    peer ? listAsPortableTarget(connection) : listObjects(connection, file.isWal),
  );
  return { objects, notCopied: [] };
}

/** Whatever else holds a name is in the way too. Of two objects with one key, the later counts. */
async function listAsPortableTarget(connection: Connection): Promise<CatalogObject[]> {
  const { tables } = await readPortableSchema(connection, 'none');
  const objects = [...listObjects(connection, false), ...listPortableObjects(tables, foldName)];
  return [...new Map(objects.map((object) => [object.key, object])).values()];
}

function listObjects(connection: Connection, isWal: boolean): CatalogObject[] {
  return readCopiedObjects(connection, isWal).map((object) => {
    const content = object.kind === 'setting' ? object.value : object.sql;
    return {
      kind: object.kind,
      name: object.name,
      key: `${namespaceOf(object.kind)}:${foldName(object.name)}`,
      fingerprint: hashText(content),
    };
  });
}

/** A definition may need a collation or function that only the source's own program has. */
async function refuseUncreatable({ tables }: Catalog): Promise<void> {
  await closing(new Connection('scratch', { parameters: 'mode=memory', lockWaitMs: 0 }), async (scratch) => {
    for (const table of tables) {
      const objects = [table, ...table.indexes].map((defined) => definitionOf(defined).object);
      const creatable = objects.filter((object) => object.kind !== 'setting');
      tryCreating(scratch, creatable);
      await letDriverFree();
    }
  });
}

function refuseLocked({ path }: DatabaseFile): Promise<void> {
  const connection = new Connection(path, { parameters: 'mode=rw', lockWaitMs: LOCK_WAIT_MS });
  return closing(connection, async () => connection.script('BEGIN IMMEDIATE; ROLLBACK'));
}

function reading<T>(file: DatabaseFile, read: (connection: Connection) => Promise<T>): Promise<T> {
  return closing(connectReadOnly(file, LOCK_WAIT_MS), async (connection) => {
    connection.script('BEGIN');
    return read(connection);
  });
}
