import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { delimiter, join } from 'node:path';
import { messageOf } from '../../../system/errors.js';
import { CERTIFICATES_VARIABLE } from '../../program/start.js';

/** Where Debian, Red Hat, SUSE, and Alpine or macOS keep OpenSSL's default file. */
const BUNDLES = [
  '/etc/ssl/certs/ca-certificates.crt',
  '/etc/pki/tls/certs/ca-bundle.crt',
  '/etc/ssl/ca-bundle.pem',
  '/etc/ssl/cert.pem',
];

/** The root certificates that `sslrootcert=system` trusts: OpenSSL's, as in libpq, and Node's with its extra ones. */
export function systemRoots(): string[] {
  const { SSL_CERT_FILE, SSL_CERT_DIR = '', NODE_EXTRA_CA_CERTS, [CERTIFICATES_VARIABLE]: extra } = process.env;
  const inFolders = SSL_CERT_DIR.split(delimiter).flatMap((folder) => hashedFilesIn(folder));
  const files = [SSL_CERT_FILE || BUNDLES.find(existsSync), ...inFolders, extra || NODE_EXTRA_CA_CERTS];
  // Every program loads this module, and only few need TLS, which is slow to load.
  const { rootCertificates }: typeof import('node:tls') = createRequire(import.meta.url)('node:tls');
  const all = [...files.flatMap((file) => (file ? certificatesIn(file) : [])), ...rootCertificates];
  return [...new Map(all.map((certificate) => [certificate.replace(/\s/g, ''), certificate])).values()];
}

function hashedFilesIn(folder: string): string[] {
  const names = existsSync(folder) ? readdirSync(folder).filter((name) => /^[0-9a-f]{8}\.\d+$/.test(name)) : [];
  return names.map((name) => join(folder, name)).filter((path) => existsSync(path));
}

function certificatesIn(file: string): string[] {
  try {
    return readFileSync(file, 'utf8').match(/-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g) ?? [];
  } catch (error) {
    // Node, too, only warns of such a file.
    process.emitWarning(`Ignoring extra certs from ${file}: ${messageOf(error)}`);
    return [];
  }
}
