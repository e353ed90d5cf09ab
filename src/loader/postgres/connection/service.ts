import { existsSync, readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { messageOf, UsageError } from '../../../system/errors.js';
import { type Pair, type PostgresParameters, parametersOf } from './parameters.js';

/** libpq has its folder compiled in. These are those of Debian's, Red Hat's and PostgreSQL's own builds. */
const SYSTEM_FOLDERS = ['/etc/postgresql-common', '/etc/sysconfig/pgsql', '/etc', '/usr/local/pgsql/etc'];

/** The first file that defines the service gives all its parameters. */
export function readService(service: string, env: NodeJS.ProcessEnv): PostgresParameters {
  const own = env.PGSERVICEFILE || join(env.HOME || homedir(), '.pg_service.conf');
  const shared = (env.PGSYSCONFDIR ? [env.PGSYSCONFDIR] : SYSTEM_FOLDERS).map((path) => join(path, 'pg_service.conf'));
  const files = [own, ...shared].filter((file) => file === env.PGSERVICEFILE || existsSync(file));
  for (const file of files) {
    const pairs = readSection(file, service);
    // In this file the first of two values counts.
    const first = pairs?.filter(([name], index) => pairs.findIndex(([other]) => other === name) === index);
    if (first) return parametersOf(first, `The service ${service} in ${file}`);
  }
  throw new UsageError(
    `The service ${service} is not defined${files.length > 0 ? ` in ${files.join(' or ')}` : ''}.`,
    `add a section [${service}] to ${own}, or name its file with PGSERVICEFILE`,
  );
}

function readSection(file: string, service: string): Pair[] | undefined {
  const lines = readLines(file);
  const start = lines.findIndex((line) => line.startsWith(`[${service}]`));
  if (start < 0) return undefined;
  const pairs: Pair[] = [];
  for (const [index, line] of lines.entries()) {
    if (index <= start || line === '' || line.startsWith('#')) continue;
    if (line.startsWith('[')) break;
    const [, name, value = ''] = /^(\w+)=(.*)$/s.exec(line) ?? [];
    const place = `${file}:${index + 1}`;
    if (name === 'service' || line.startsWith('ldap')) {
      throw new UsageError(`${place} refers to another service or to LDAP.`, 'write the parameters into this section');
    }
    if (name === undefined) throw new UsageError(`${place} cannot be read.`, 'write NAME=VALUE with no blank around =');
    pairs.push([name, value]);
  }
  return pairs;
}

function readLines(file: string): string[] {
  try {
    return readFileSync(file, 'utf8')
      .split('\n')
      .map((line) => line.trim());
  } catch (error) {
    throw new UsageError(
      `The service file ${file} cannot be read: ${messageOf(error)}`,
      "check PGSERVICEFILE and the file's permissions",
    );
  }
}
