import { execFile } from 'node:child_process';
import { existsSync, readdirSync, realpathSync } from 'node:fs';
import { basename, delimiter, join } from 'node:path';
import { promisify } from 'node:util';
import { UserError } from '../../../system/errors.js';
import { refuseOldLibpq } from '../connection/environment.js';
import type { Session } from '../connection/session.js';

interface Program {
  path: string;
  /** Undefined if it does not say. */
  release: number | undefined;
}

/** The latest release whose archives are known to be readable. */
const NEWEST_RELEASE = 18;

/** The folders in which packages install one release beside another, each with the start of its entries' names. */
const PLACES = [
  ['/usr/lib/postgresql', ''],
  ['/usr', 'pgsql-'],
  ['/opt/homebrew/opt', 'postgresql'],
  ['/usr/local/opt', 'postgresql'],
  [join(process.env.ProgramFiles ?? '/', 'PostgreSQL'), ''],
] as const;

let installed: Promise<Program[]> | undefined;

export class UnfitPgDumpError extends UserError {}

/** The newest is taken, as PostgreSQL advises for an upgrade. Both sides of a copy are then read by the same one. */
export async function choosePgDump({ release, label, address }: Session): Promise<string> {
  const named = process.env.DISTMON_PG_DUMP;
  installed ??= Promise.all((named ? [named] : listPaths()).map(describe));
  const programs = await installed;
  const rank = ({ release: own = 0 }: Program): number => (own > NEWEST_RELEASE ? 1 : own);
  const [best] = programs
    .filter((program) => (program.release ?? release) >= release)
    .sort((one, other) => rank(other) - rank(one));
  if (best?.release) refuseOldLibpq(address, best.path, best.release);
  if (best) return best.path;
  const found = programs.map((program) => `${program.path} is older (release ${program.release})`).join(', and ');
  throw new UnfitPgDumpError(
    `${label} is PostgreSQL ${release}, and its definitions are read with pg_dump. ${found || 'pg_dump was not found'}.`,
    installAdvice(release),
  );
}

export function installAdvice(release: number): string {
  return `install PostgreSQL's client programs in release ${release} or later, or set DISTMON_PG_DUMP to such a pg_dump`;
}

/** Debian's wrapper only leads to one of the others. */
function listPaths(): string[] {
  const packaged = PLACES.flatMap(([folder, start]) =>
    (existsSync(folder) ? readdirSync(folder) : [])
      .filter((name) => name.startsWith(start))
      .map((name) => join(folder, name, 'bin')),
  );
  const paths = [...(process.env.PATH ?? '').split(delimiter).filter(Boolean), ...packaged]
    .map((folder) => join(folder, process.platform === 'win32' ? 'pg_dump.exe' : 'pg_dump'))
    .filter((path) => existsSync(path) && basename(realpathSync(path)) !== 'pg_wrapper');
  return [...new Set(paths)];
}

async function describe(path: string): Promise<Program> {
  const { stdout } = await promisify(execFile)(path, ['--version']).catch(() => ({ stdout: '' }));
  const [, release] = /\(PostgreSQL\) (\d+)/.exec(stdout) ?? [];
  return { path, release: release === undefined ? undefined : Number(release) };
}
