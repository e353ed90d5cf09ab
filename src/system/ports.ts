import { type AddressInfo, createServer } from 'node:net';
import { errorCode } from './errors.js';

/** Tries to listen on the port, or on any for 0. Gives the port if that worked, and undefined if it is taken. */
export function probePort(ip: string, port: number): Promise<number | undefined> {
  return new Promise((resolve, reject) => {
    const server = createServer();
    server.once('error', (error) => (errorCode(error) === 'EADDRINUSE' ? resolve(undefined) : reject(error)));
    server.listen(port, ip, () => {
      const bound = (server.address() as AddressInfo).port;
      server.close(() => resolve(bound));
    });
  });
}

export function isLoopback(host: string): boolean {
  return /^(127\.|localhost\b|\[?::1\b)/.test(host);
}
