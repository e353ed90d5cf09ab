import { homedir } from 'node:os';
import { join } from 'node:path';
import { UserError } from '../../../system/errors.js';
import { type ParameterName, type PostgresParameters, VARIABLES, WITHOUT_VARIABLE } from './parameters.js';
import { privateFile } from './private-file.js';
import { systemRoots } from './system-roots.js';

const SERVICE = 'distmon';
const NO_FILE = '/nonexistent/postgresql.crt';

/** For PostgreSQL's own programs, whose command lines anyone can read. Their libpq may be as old as 13. */
export function environmentOf(address: PostgresParameters): NodeJS.ProcessEnv {
  const parameters: PostgresParameters = {
    ...address,
    // Before 15, libpq looks for it in the account's home folder, whatever HOME says.
    passfile: passfileOf(address),
    // libpq would prefer GSSAPI's encryption, and then check no certificate.
    gssencmode: 'disable',
    // Before 16, libpq knows neither sslrootcert=system nor sslcertmode.
    ...(address.sslrootcert === 'system' ? { sslrootcert: privateFile(systemRoots().join('\n')) } : {}),
    ...(address.sslcertmode === 'disable' ? { sslcert: NO_FILE } : {}),
  };
  const own = Object.entries(VARIABLES).map(([name, variable]) => [variable, parameters[name as ParameterName]]);
  return { ...process.env, ...Object.fromEntries(own), ...serviceFor(address) };
}

export function passfileOf({ passfile }: PostgresParameters): string {
  return passfile ?? join(homedir(), '.pgpass');
}

/** An older libpq passes over a variable that it does not know, and would connect without that protection. */
export function refuseOldLibpq(address: PostgresParameters, program: string, release: number): void {
  const refuse = (name: ParameterName, since: number, otherwise: string): void => {
    if (!address[name] || release >= since) return;
    throw new UserError(
      `${program} is of release ${release}, and would connect without ${name}.`,
      `install the client programs of release ${since} or later, or ${otherwise}`,
    );
  };
  // Channel binding allows only SCRAM, which the address has been reached with.
  if (address.channel_binding !== 'require') refuse('require_auth', 16, 'remove require_auth');
  refuse('sslcrldir', 14, 'name one file with sslcrl');
}

function serviceFor(address: PostgresParameters): NodeJS.ProcessEnv {
  const lines = WITHOUT_VARIABLE.flatMap((name) => (address[name] ? [`${name}=${address[name]}\n`] : []));
  if (lines.length === 0) return {};
  return { PGSERVICE: SERVICE, PGSERVICEFILE: privateFile(`[${SERVICE}]\n${lines.join('')}`) };
}
