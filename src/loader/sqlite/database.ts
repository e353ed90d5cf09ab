import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Inspection } from '../../formats/dbtool.js';
import type { Catalog, Database } from '../common/types.js';
import type { DbType } from '../url.js';
import { Connection, letDriverFree } from './connection/connection.js';
import { connectReadOnly, type DatabaseFile, examineSource, examineTarget, identifyFile } from './connection/file.js';
import { listObjects, readCatalog } from './schema/catalog.js';
import { rehearse } from './schema/create.js';
import { definitionOf } from './schema/definition.js';
import { openSource } from './source.js';
import { openTarget } from './target.js';

type Findings = Pick<Inspection, 'identity' | 'objects' | 'notCopied'>;

const DB_TYPE = 'SQLITE';
const INSPECTION_PATIENCE_MS = 3000;

export function sqliteDatabase(relativePath: string, peer: DbType): Database {
  const path = resolve(relativePath);
  return {
    async testConnection() {
      // The call does not say which side it is on: a source may be read-only, and a target may not exist yet.
      const { identity } = await inspectSource(path, peer).catch((asSource: unknown) =>
        inspectTarget(path, peer).catch(() => {
          throw asSource;
        }),
      );
      return identity === undefined ? `sqlite:${path} does not exist, and an import can create it` : 'connected to DB';
    },
    identify: async () => identifyFile(path),
    inspect: async (role) => ({
      dbType: DB_TYPE,
      label: `sqlite:${path}`,
      ...(await (role === 'source' ? inspectSource(path, peer) : inspectTarget(path, peer))),
    }),
    openSource: async () => openSource(path, peer),
    openTarget: async () => openTarget(path),
  };
}

async function inspectSource(path: string, peer: DbType): Promise<Findings> {
  const file = examineSource(path);
  return reading(file, async (connection) => {
    if (peer === 'PG') return inspectCrossing(connection, file, 'source');
    const catalog = await readCatalog(connection, file.isWal);
    await refuseUncreatable(catalog);
    const notCopied = catalog.notCopied.map(({ sentence }) => sentence);
    return { identity: file.identity, objects: listObjects(connection, file.isWal), notCopied };
  });
}

/** A definition may need a collation or function that only the source's own program has. */
async function refuseUncreatable({ tables }: Catalog): Promise<void> {
  const scratch = new Connection('scratch', { parameters: 'mode=memory', patienceMs: 0 });
  try {
    for (const table of tables) {
      const objects = [table, ...table.indexes].map((defined) => definitionOf(defined).object);
      rehearse(
        scratch,
        objects.filter((object) => object.kind !== 'setting'),
      );
      await letDriverFree();
    }
  } finally {
    scratch.close();
  }
}

async function inspectTarget(path: string, peer: DbType): Promise<Findings> {
  const file = examineTarget(path);
  if (!file || file.isEmpty) return { identity: file?.identity, objects: [], notCopied: [] };
  // In WAL mode, whoever has the database open has a -shm file.
  if (!file.isWal || existsSync(`${file.path}-shm`)) refuseLocked(file);
  if (peer === 'PG') return reading(file, (connection) => inspectCrossing(connection, file, 'target'));
  const objects = await reading(file, async (connection) => listObjects(connection, file.isWal));
  return { identity: file.identity, objects, notCopied: [] };
}

async function inspectCrossing(
  connection: Connection,
  file: DatabaseFile,
  role: 'source' | 'target',
): Promise<Findings> {
  return {
    identity: file.identity,
    ...(await (await import('./portable-reader.js')).inspectCrossing(connection, role)),
  };
}

function refuseLocked({ path }: DatabaseFile): void {
  const connection = new Connection(path, { parameters: 'mode=rw', patienceMs: INSPECTION_PATIENCE_MS });
  try {
    connection.script('BEGIN IMMEDIATE; ROLLBACK');
  } finally {
    connection.close();
  }
}

async function reading<T>(file: DatabaseFile, read: (connection: Connection) => Promise<T>): Promise<T> {
  const connection = connectReadOnly(file, INSPECTION_PATIENCE_MS);
  try {
    connection.script('BEGIN');
    return await read(connection);
  } finally {
    connection.close();
  }
}
