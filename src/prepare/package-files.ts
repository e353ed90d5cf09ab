import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { SCHEMA_PACKAGE, VIEW_PACKAGE } from '../formats/str.js';
import { isSafePackageName } from '../planning/package-names.js';
import type { PackageFiles } from '../planning/split-packages.js';
import { UsageError } from '../system/errors.js';
import { replaceFile } from '../system/files.js';
import { pathsIn } from './folders.js';

/** Reads the table packages of a folder, byte for byte. */
export async function readPackages(strDir: string, extDir: string): Promise<PackageFiles[]> {
  const extFiles = new Map((await pathsIn(extDir, /\.EXT$/i)).map((path) => [stemOf(path), path]));
  const packages: PackageFiles[] = [];
  for (const path of await pathsIn(strDir, /\.STR$/i)) {
    const name = stemOf(path);
    const ext = extFiles.get(name);
    if (!isSafePackageName(name))
      throw new UsageError(`${path} cannot be a package.`, 'give it a name of letters, digits and _ only.');
    if (name !== VIEW_PACKAGE && name !== SCHEMA_PACKAGE)
      packages.push({ name, str: await readFile(path, 'latin1'), ext: ext && (await readFile(ext, 'latin1')) });
  }
  return packages;
}

/** `durable` is for the files that jobs are run from. Copies for people to look at can do without. */
export async function writePackages(directory: string, packages: PackageFiles[], durable: boolean): Promise<void> {
  await mkdir(directory, { recursive: true });
  const write = durable ? replaceFile : writeFile;
  for (const { name, str, ext } of packages) {
    await write(join(directory, `${name}.STR`), Buffer.from(str, 'latin1'));
    if (ext !== undefined) await write(join(directory, `${name}.EXT`), Buffer.from(ext, 'latin1'));
  }
}

function stemOf(path: string): string {
  return basename(path).slice(0, -'.STR'.length);
}
