import type { Database } from '../interface.js';
import { identifyFile } from './connection/file.js';

/** Each program loads only the side that it works on. */
export function sqliteDatabase(path: string): Database {
  return {
    async testConnection() {
      const { inspectSource, inspectTarget } = await import('./verification/inspect.js');
      // The call does not say which side it is on: a source may be read-only, and a target may not exist yet.
      const { identity } = await inspectSource(path).catch((asSource: unknown) =>
        inspectTarget(path).catch(() => Promise.reject(asSource)),
      );
      return identity === undefined ? `sqlite:${path} does not exist, and an import can create it` : 'connected to DB';
    },
    identify: async () => identifyFile(path),
    async inspect(role, _options, peer) {
      const { inspectSource, inspectTarget } = await import('./verification/inspect.js');
      return { label: `sqlite:${path}`, ...(await (role === 'source' ? inspectSource : inspectTarget)(path, peer)) };
    },
    openSource: async () => (await import('./source.js')).openSource(path),
    openTarget: async () => (await import('./target.js')).openTarget(path),
  };
}
