import { existsSync, readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { type ConnectionOptions, createSecureContext } from 'node:tls';
import { messageOf, UserError } from '../../../system/errors.js';
import { CERTIFICATES_VARIABLE } from '../../program/start.js';
import type { Address } from './address.js';

/** The ways to connect that the sslmode allows, in the order in which libpq tries them. False is without TLS. */
export function transportsOf(address: Address): (ConnectionOptions | false)[] {
  const { sslmode, host } = address;
  if (sslmode === 'disable' || host.startsWith('/')) return [false];
  const tls = tlsOptions(address);
  if (sslmode === 'allow') return [false, tls];
  return sslmode === 'prefer' ? [tls, false] : [tls];
}

function tlsOptions({ sslmode, sslrootcert, sslcert, sslkey, sslcrl }: Address): ConnectionOptions {
  const usesSystemRoots = sslrootcert === 'system';
  const ca = usesSystemRoots ? undefined : readTlsFile(sslrootcert, 'root.crt');
  // As in libpq, a root certificate that is there is used in every mode.
  const verifies = usesSystemRoots || ca !== undefined;
  if (sslmode.startsWith('verify') && !verifies) {
    throw new UserError(
      `sslmode=${sslmode} needs a root certificate, and there is none at ${defaultPath('root.crt')}.`,
      'name its file with sslrootcert, or set sslrootcert=system',
    );
  }
  const options = {
    ca,
    crl: readTlsFile(sslcrl, 'root.crl'),
    cert: readTlsFile(sslcert, 'postgresql.crt'),
    key: readTlsFile(sslkey, 'postgresql.key'),
    rejectUnauthorized: verifies,
    ...(sslmode === 'verify-full' ? {} : { checkServerIdentity: () => undefined }),
  };
  return usesSystemRoots ? withExtraRoots(options) : options;
}

/** The option `ca` would replace the roots that Node has, which may be the operating system's. This adds to them. */
function withExtraRoots(options: ConnectionOptions): ConnectionOptions {
  const path = process.env[CERTIFICATES_VARIABLE];
  if (!path) return options;
  const secureContext = createSecureContext(options);
  try {
    secureContext.context.addCACert(readFileSync(path));
  } catch (error) {
    // Node, too, only warns of such a file.
    process.emitWarning(`Ignoring extra certs from ${path}: ${messageOf(error)}`);
  }
  return { ...options, secureContext };
}

function readTlsFile(given: string | undefined, defaultName: string): Buffer | undefined {
  const path = given ?? defaultPath(defaultName);
  if (given === undefined && !existsSync(path)) return undefined;
  try {
    return readFileSync(path);
  } catch (error) {
    throw new UserError(`Cannot read ${path}: ${messageOf(error)}`, 'check the path and its permissions');
  }
}

function defaultPath(name: string): string {
  return join(homedir(), '.postgresql', name);
}
