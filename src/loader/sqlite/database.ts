import type { Database } from '../interface.js';
import { identifyFile } from './connection/file.js';

/** Each program loads only the side that it works on. */
export function sqliteDatabase(path: string): Database {
  return {
    async testConnection() {
      const { testSource, inspectTarget } = await import('./verification/inspect.js');
      // The call does not say which side it is on: a source may be read-only, and a target may not exist yet.
      await testSource(path).catch((asSource: unknown) => inspectTarget(path).catch(() => Promise.reject(asSource)));
      return identifyFile(path) ? 'connected to DB' : `sqlite:${path} does not exist, and an import can create it`;
    },
    identify: async () => identifyFile(path),
    async inspect(request) {
      const { role } = request;
      const { inspectSource, inspectTarget } = await import('./verification/inspect.js');
      const findings = await (role === 'source' ? inspectSource(path, request) : inspectTarget(path, request));
      return { label: `sqlite:${path}`, identity: identifyFile(path), ...findings };
    },
    readExistingTables: async () => (await import('./existing-tables/inspect.js')).readTablesOfTarget(path),
    findObstacles: async (...args) => (await import('./existing-tables/inspect.js')).findObstacles(path, ...args),
    openSource: async () => (await import('./source.js')).openSource(path),
    openTarget: async () => (await import('./target.js')).openTarget(path),
  };
}
