import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { until } from './sandbox.js';

// Debian installs it in /usr/sbin, which is not on an ordinary user's PATH.
const program = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin']
  .map((folder) => join(folder, 'pgbouncer'))
  .find((path) => existsSync(path));

export const hasPgBouncer = program !== undefined;

if (!hasPgBouncer) {
  const reason = 'PgBouncer is not installed';
  if (process.env.CI === 'true') throw new Error(`${reason}, and CI may not skip the tests that need it.`);
  console.warn(`${reason}, so the tests that need it are skipped.`);
}

/**
 * Starts PgBouncer in front of all databases of a cluster, on a free port of 127.0.0.1 and on a socket in a temporary
 * folder. `settings` are those of pgbouncer.ini, and `passwords` are those of roles other than `postgres`.
 */
export async function startPgBouncer(cluster, settings = {}, passwords = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'distmon-pgbouncer-'));
  const port = await findFreePort();
  const own = { listen_addr: '127.0.0.1', listen_port: port, unix_socket_dir: folder };
  const all = { ...own, auth_type: 'trust', auth_file: 'users.txt', ...settings };
  const write = (name, lines) => writeFileSync(join(folder, name), `${lines.join('\n')}\n`);
  write(
    'users.txt',
    Object.entries({ postgres: '', ...passwords }).map(([user, password]) => `"${user}" "${password}"`),
  );
  write('pgbouncer.ini', [
    ...['[databases]', `* = host=127.0.0.1 port=${cluster.port}`, '[pgbouncer]'],
    ...Object.entries(all).map(([name, value]) => `${name} = ${value}`),
  ]);

  // Like PostgreSQL, it refuses to run as root.
  const { owner } = cluster;
  if (owner.uid !== undefined) {
    for (const name of ['.', 'users.txt', 'pgbouncer.ini']) chownSync(join(folder, name), owner.uid, owner.gid);
  }
  const child = spawn(program, ['pgbouncer.ini'], { ...owner, cwd: folder, stdio: ['ignore', 'ignore', 'pipe'] });
  const closed = once(child, 'close');
  const kill = () => child.kill('SIGKILL');
  process.on('exit', kill);
  let log = '';
  child.stderr.setEncoding('utf8').on('data', (text) => {
    log += text;
  });
  await until('PgBouncer is up', () => {
    if (child.exitCode !== null) throw new Error(`PgBouncer has ended:\n${log}`);
    return log.includes('process up');
  });

  return {
    /** Turns a URL of the cluster into one that leads through the pooler. */
    overTcp: (url) => url.replace(`:${cluster.port}/`, `:${port}/`),
    overSocket: (url) => `${url.replace(`127.0.0.1:${cluster.port}/`, `:${port}/`)}?host=${folder}`,
    async destroy() {
      process.off('exit', kill);
      kill();
      await closed;
      rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
    },
  };
}

async function findFreePort() {
  const server = createServer();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}
