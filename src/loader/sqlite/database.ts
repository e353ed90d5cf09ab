import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Inspection } from '../../formats/dbtool.js';
import type { Database } from '../database/types.js';
import { listObjects, readCatalog } from './catalog.js';
import { Connection } from './connection.js';
import { connectReadOnly, type DatabaseFile, examineSource, examineTarget } from './file.js';
import { openSource } from './source.js';
import { openTarget } from './target.js';

type Findings = Pick<Inspection, 'identity' | 'objects' | 'notCopied'>;

const DB_TYPE = 'SQLITE';
const INSPECTION_PATIENCE_MS = 3000;

export function sqliteDatabase(relativePath: string): Database {
  const path = resolve(relativePath);
  return {
    dbType: DB_TYPE,
    keyBeforeLoad: true,
    inspect: async (role) => ({
      dbType: DB_TYPE,
      label: `sqlite:${path}`,
      ...(role === 'source' ? inspectSource(path) : inspectTarget(path)),
    }),
    openSource: async () => openSource(path),
    openTarget: async () => openTarget(path),
  };
}

function inspectSource(path: string): Findings {
  const file = examineSource(path);
  return reading(file, (connection) => ({
    identity: file.identity,
    objects: listObjects(connection, file.isWal),
    notCopied: readCatalog(connection, file.isWal).notCopied,
  }));
}

function inspectTarget(path: string): Findings {
  const file = examineTarget(path);
  if (!file || file.isEmpty) return { identity: file?.identity, objects: [], notCopied: [] };
  // In WAL mode, whoever has the database open has a -shm file.
  if (!file.isWal || existsSync(`${file.path}-shm`)) refuseLocked(file);
  const objects = reading(file, (connection) => listObjects(connection, file.isWal));
  return { identity: file.identity, objects, notCopied: [] };
}

function refuseLocked({ path }: DatabaseFile): void {
  const connection = new Connection(path, { parameters: 'mode=rw', patienceMs: INSPECTION_PATIENCE_MS });
  try {
    connection.script('BEGIN IMMEDIATE; ROLLBACK');
  } finally {
    connection.close();
  }
}

function reading<T>(file: DatabaseFile, read: (connection: Connection) => T): T {
  const connection = connectReadOnly(file, INSPECTION_PATIENCE_MS);
  try {
    connection.script('BEGIN');
    return read(connection);
  } finally {
    connection.close();
  }
}
