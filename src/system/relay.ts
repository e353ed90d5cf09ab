import { once } from 'node:events';
import { connect, createServer, type Socket } from 'node:net';

const KEEP_ALIVE = { noDelay: true, keepAlive: true, keepAliveInitialDelay: 30_000 };

/** Passes connections to this address on to the same port of 127.0.0.1, until the process ends. */
export async function relayToLoopback(ip: string, port: number): Promise<void> {
  const server = createServer(KEEP_ALIVE, (outer) => {
    const inner = connect({ host: '127.0.0.1', port, noDelay: true });
    join(outer, inner);
    join(inner, outer);
  });
  await once(server.listen(port, ip), 'listening');
  // A connection that cannot be accepted is tried again by its client.
  server.on('error', () => undefined);
}

function join(from: Socket, to: Socket): void {
  from.on('error', () => to.destroy()).pipe(to);
}
