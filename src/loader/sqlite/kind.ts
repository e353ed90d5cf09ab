import { resolve } from 'node:path';
import type { DatabaseKind } from '../interface.js';
import { parseSqliteUrl } from './connection/url.js';

export const sqlite: DatabaseKind = {
  type: 'SQLITE',
  product: 'SQLite',
  dialect: 'sqlite',
  schemes: ['sqlite'],
  urlForm: 'sqlite:PATH, such as sqlite:data/erp.db',
  secretVariables: [],
  // SQLite cannot add a key to a table that exists.
  keyBeforeLoad: true,
  parseUrl(url, advice) {
    const path = parseSqliteUrl(url, advice);
    return {
      absolute: (directory) => `sqlite:${resolve(directory, path)}`,
      label: () => `sqlite:${path}`,
      open: async () => (await import('./database.js')).sqliteDatabase(resolve(path)),
    };
  },
  loadDialect: async () => (await import('./schema/from-portable.js')).sqliteDialect,
};
