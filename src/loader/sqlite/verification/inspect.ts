import { existsSync } from 'node:fs';
import type { CatalogObject } from '../../../formats/dbtool.js';
import { closing } from '../../common/closing.js';
import { EVERY_TABLE } from '../../common/left-out.js';
import { noteProblem } from '../../common/problems.js';
import { hashText } from '../../common/sql.js';
import type { Catalog, CatalogOptions } from '../../common/types.js';
import type { InspectRequest } from '../../interface.js';
import { listEarlierObjects } from '../../portable/earlier-objects.js';
import { type Findings, inspectPortable } from '../../portable/inspect.js';
import { listObjects as listPortableObjects } from '../../portable/objects.js';
import { Connection, letDriverFree } from '../connection/connection.js';
import { connectReadOnly, type DatabaseFile, examineSource, examineTarget } from '../connection/file.js';
import { foldName } from '../connection/sql.js';
import { portableReader } from '../portable-reader.js';
import { type CopiedSchema, readAsCopied } from '../schema/as-copied.js';
import { readCatalog } from '../schema/catalog.js';
import { tryCreating } from '../schema/create.js';
import { definitionOf, namespaceOf } from '../schema/definition.js';
import { readEarlierTables, readPortableSchema, readWrittenSchema } from '../schema/to-portable.js';

const LOCK_WAIT_MS = 3000;

export async function inspectSource(path: string, request: InspectRequest): Promise<Findings> {
  const { options: choice, peer, chooseTypes } = request;
  const file = examineSource(path);
  return reading(file, async (connection) => {
    if (peer) {
      const columnsOf = await chooseTypes(portableReader(connection));
      if (choice.isEarlier)
        return { objects: listEarlierObjects(await readEarlierTables(connection, choice)), notCopied: [] };
      return inspectPortable(await readPortableSchema(connection, choice, columnsOf), peer);
    }
    const schema = readAsCopied(connection, file.isWal, choice);
    const catalog = await readCatalog(connection, schema);
    const problems = [...schema.problems, ...(await listUncreatable(catalog))];
    const notCopied = catalog.notCopied.map(({ sentence }) => sentence);
    return { objects: listObjects(schema), notCopied, ...(problems.length > 0 && { problems }) };
  });
}

/** Looks at no table, since it is not known here which of them are copied. */
export async function testSource(path: string): Promise<void> {
  await reading(examineSource(path), async (connection) => connection.value('SELECT count(*) FROM sqlite_schema'));
}

export async function inspectTarget(path: string, request?: InspectRequest): Promise<Findings> {
  const file = examineTarget(path);
  if (!file || file.isEmpty) return { objects: [], notCopied: [] };
  // In WAL mode, whoever has the database open has a -shm file.
  if (!file.isWal || existsSync(`${file.path}-shm`)) await refuseLocked(file);
  const objects = await reading(file, async (connection) =>
    request?.peer
      ? listAsPortableTarget(connection, request.options)
      : listObjects(readAsCopied(connection, file.isWal, EVERY_TABLE)),
  );
  return { objects, notCopied: [] };
}

/** Whatever else holds a name is in the way too. Of two objects with one key, the later counts. */
async function listAsPortableTarget(connection: Connection, options: CatalogOptions): Promise<CatalogObject[]> {
  const schema = await readWrittenSchema(connection, { ...options, ...EVERY_TABLE });
  const objects = [
    ...listObjects(readAsCopied(connection, false, EVERY_TABLE)),
    ...(options.isEarlier ? listEarlierObjects(schema.tables, foldName) : listPortableObjects(schema, foldName)),
  ];
  return [...new Map(objects.map((object) => [object.key, object])).values()];
}

function listObjects({ objects, copied }: CopiedSchema): CatalogObject[] {
  return objects.map((object) => {
    const definition = object.kind === 'setting' ? object.value : object.sql;
    return {
      kind: object.kind,
      name: object.name,
      key: `${namespaceOf(object.kind)}:${foldName(object.name)}`,
      fingerprint: hashText(definition),
      facts: { definition },
      ...(object.kind === 'table' && copied(object.name) === 'without rows' && { hasNoData: true }),
    };
  });
}

/** A definition may need a collation or function that only the source's own program has. */
async function listUncreatable({ tables }: Catalog): Promise<string[]> {
  const problems: string[] = [];
  await closing(new Connection('scratch', { parameters: 'mode=memory', lockWaitMs: 0 }), async (scratch) => {
    for (const table of tables) {
      const objects = [table, ...table.indexes].map((defined) => definitionOf(defined).object);
      const creatable = objects.filter((object) => object.kind !== 'setting');
      noteProblem(problems, () => tryCreating(scratch, creatable));
      await letDriverFree();
    }
  });
  return problems;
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
