import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { isIP } from 'node:net';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { type ConnectionOptions, createSecureContext } from 'node:tls';
import { messageOf, UserError } from '../../../system/errors.js';
import type { Address } from './address.js';
import { tlsVersionOf } from './check-parameters.js';
import { isSocket } from './servers.js';
import { systemRoots } from './system-roots.js';

/** False is without TLS. */
export type Transport = ConnectionOptions | false;

/** The ways to reach one server that the sslmode allows, in the order in which libpq tries them. */
export function transportsOf(address: Address): Transport[] {
  const { sslmode } = address;
  if (sslmode === 'disable' || isSocket(address)) return [false];
  const tls = tlsOptions(address);
  if (sslmode === 'allow') return [false, tls];
  return sslmode === 'prefer' ? [tls, false] : [tls];
}

function tlsOptions(address: Address): ConnectionOptions {
  const { host, sslmode, sslrootcert, sslsni = '1' } = address;
  const ca = sslrootcert === 'system' ? systemRoots() : readTlsFile(sslrootcert, 'root.crt');
  if (sslmode.startsWith('verify') && !ca) {
    throw new UserError(
      `sslmode=${sslmode} needs a root certificate, and there is none at ${defaultPath('root.crt')}.`,
      'name its file with sslrootcert, or set sslrootcert=system',
    );
  }
  return {
    // The driver is given the IP address, and would look for that in the certificate.
    host,
    servername: sslsni.startsWith('1') && !isIP(host) ? host : undefined,
    ...contextOf(address, ca),
    // As in libpq, a root certificate that is there is used in every mode.
    rejectUnauthorized: ca !== undefined,
    ...(sslmode === 'verify-full' ? {} : { checkServerIdentity: () => undefined }),
  };
}

function contextOf(address: Address, ca: Buffer | string[] | undefined): ConnectionOptions {
  const { sslcert, sslkey, sslcertmode, sslpassword } = address;
  const options = {
    // Otherwise Node would take a quarter of a tool's start to read its own roots, against which nothing is checked.
    ca: ca ?? [],
    crl: revocationLists(address),
    ...(sslcertmode === 'disable'
      ? {}
      : { cert: readTlsFile(sslcert, 'postgresql.crt'), key: readTlsFile(sslkey, 'postgresql.key') }),
    passphrase: sslpassword,
    minVersion: tlsVersionOf(address.ssl_min_protocol_version),
    maxVersion: tlsVersionOf(address.ssl_max_protocol_version),
  };
  try {
    return { secureContext: createSecureContext(options) };
  } catch (error) {
    // Where TLS is optional, the attempt with it fails and the one without it follows.
    if (/^(allow|prefer)$/.test(address.sslmode)) return options;
    throw new UserError(
      `The files for TLS cannot be used: ${messageOf(error)}.`,
      'check sslcert, sslkey and sslcrl, and give the password of an encrypted key as sslpassword',
    );
  }
}

function revocationLists({ sslcrl, sslcrldir }: Address): Buffer[] | Buffer | undefined {
  if (sslcrldir === undefined) return readTlsFile(sslcrl, 'root.crl');
  const names = reading(sslcrldir, () => readdirSync(sslcrldir)).filter((name) => /^[0-9a-f]{8}\.r\d+$/.test(name));
  const paths = [...(sslcrl ? [sslcrl] : []), ...names.map((name) => join(sslcrldir, name))];
  if (paths.length === 0) {
    throw new UserError(
      `The sslcrldir ${sslcrldir} has no revocation list.`,
      `add one, and run: openssl rehash ${sslcrldir}`,
    );
  }
  return paths.map((path) => reading(path, () => readFileSync(path)));
}

function readTlsFile(given: string | undefined, defaultName: string): Buffer | undefined {
  const path = given ?? defaultPath(defaultName);
  return given === undefined && !existsSync(path) ? undefined : reading(path, () => readFileSync(path));
}

function reading<T>(path: string, read: () => T): T {
  try {
    return read();
  } catch (error) {
    throw new UserError(`Cannot read ${path}: ${messageOf(error)}`, 'check the path and its permissions');
  }
}

function defaultPath(name: string): string {
  return join(homedir(), '.postgresql', name);
}
