import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { resolveAddress } from '../../../../src/loader/postgres/connection/address.js';
import { Session } from '../../../../src/loader/postgres/connection/session.js';
import { limitIndexWorkers } from '../../../../src/loader/postgres/schema/index-workers.js';
import { hasPostgres, startCluster } from '../../../support/postgres.js';

test.runIf(hasPostgres)('only a small table on a busy server on this machine is indexed without workers', async () => {
  const cluster = await startCluster({ settings: ['maintenance_work_mem = 1MB'] });
  onTestFinished(cluster.destroy);
  cluster.createDatabase('d', 'CREATE TABLE small (n int); CREATE TABLE large AS SELECT generate_series(1, 100000)');
  const tunnel = createServer((socket) => {
    const onward = connect(cluster.port, '127.0.0.1').on('error', () => socket.destroy());
    socket
      .on('error', () => onward.destroy())
      .pipe(onward)
      .pipe(socket);
  }).listen(0, '127.0.0.1');
  onTestFinished(() => void tunnel.close());
  await once(tunnel, 'listening');

  /** The workers allowed in the transaction, and after it. */
  const workers = async (name, idleCores, { host = '127.0.0.1', port = cluster.port } = {}) => {
    const session = await Session.open(
      resolveAddress({ host, port: String(port), user: 'postgres', dbname: 'd' }),
      'write',
    );
    const show = () => session.value('SHOW max_parallel_maintenance_workers');
    const within = await session.transaction(() =>
      limitIndexWorkers(session, { schema: 'public', name }, idleCores).then(show),
    );
    return `${within} ${await show().finally(() => session.close())}`;
  };
  expect(await workers('small', 0.1)).toBe('0 2');
  expect(await workers('small', 0.1, { host: cluster.folder })).toBe('0 2');
  expect(await workers('small', 0.1, { port: tunnel.address().port })).toBe('2 2');
  expect(await workers('small', 1)).toBe('2 2');
  expect(await workers('small', undefined)).toBe('2 2');
  expect(await workers('large', 0.1)).toBe('2 2');
});
