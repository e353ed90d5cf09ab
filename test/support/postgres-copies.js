import { execFileSync } from 'node:child_process';
import { appendFileSync, chownSync, mkdtempSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';

/**
 * Starts a physical copy of a cluster from `startCluster`, in a folder below that cluster's. It is a streaming standby
 * if asked, and otherwise a restored backup, which stays on the original's timeline. Stop it before the original.
 */
export async function startPhysicalCopy(original, { isStandby = false } = {}) {
  const { owner, programs } = original;
  const folder = mkdtempSync(join(original.folder, 'copy-'));
  if (owner.uid !== undefined) chownSync(folder, owner.uid, owner.gid);
  const data = join(folder, 'data');
  const run = (program, ...args) =>
    execFileSync(join(programs, program), args, { ...owner, cwd: folder, env: {}, encoding: 'utf8', stdio: 'pipe' });
  const control = (...args) => void run('pg_ctl', '-w', '-D', data, '-l', join(folder, 'log'), ...args);
  const from = ['-h', original.folder, '-p', String(original.port), '-U', 'postgres'];
  run('pg_basebackup', ...from, '-D', data, '--no-sync', '-c', 'fast', ...(isStandby ? ['-R'] : []));
  const port = await unusedPort();
  appendFileSync(join(data, 'postgresql.conf'), `port = ${port}\n`);
  control('start');
  const url = (database) => `postgres://postgres@127.0.0.1:${port}/${database}`;
  return {
    port,
    url,
    psql: (database, sql) => run('psql', '-XqAt', '-v', 'ON_ERROR_STOP=1', '-c', sql, url(database)).trim(),
    promote: () => control('promote'),
    restart: () => control('-m', 'fast', 'restart'),
    stop: () => control('-m', 'immediate', 'stop'),
  };
}

/** Lets `startPhysicalCopy` reach the cluster. */
export function allowPhysicalCopies(cluster) {
  appendFileSync(join(cluster.folder, 'data', 'pg_hba.conf'), 'local replication postgres trust\n');
  cluster.psql('postgres', 'SELECT pg_reload_conf()');
}

export function unusedPort() {
  return new Promise((resolve, reject) => {
    const server = createServer().once('error', reject);
    server.listen(0, '127.0.0.1', () => {
      const { port } = server.address();
      server.close(() => resolve(port));
    });
  });
}
