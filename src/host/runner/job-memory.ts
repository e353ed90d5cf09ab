import { readdir } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { listIfPresent, unlessMissing } from '../../system/files.js';
import { RecordFile } from '../../system/record-file.js';

/** What the wrappers of one job hand on to each other. Each step is noted before it is taken, so a crash only repeats it. */
export interface JobMemory {
  /** The control files and logs that the job writes, for `cleanAll`. Relative, since folders get moved and duplicated. */
  written?: Record<'installDir' | 'dataDir', string[]>;
  /** The generation of the last redo order that was carried out. */
  redone?: number;
  /** Set until a new task file is complete. Names the tasks that must clean up first. */
  creating?: 'none' | 'data' | 'all' | undefined;
  /** The create tasks that distmon has told to drop first, until they have succeeded. */
  dropOrders?: string[];
  /** For the operator, until the job is redone. */
  warnings?: string[] | undefined;
}

export function memoryFile(runDir: string): RecordFile<JobMemory> {
  return new RecordFile(join(runDir, 'memory.json'));
}

export function dumpStemOf(dataDir: string, packageName: string): string {
  return join(dataDir, 'DATA', packageName);
}

/** The TOC, dump and signal files of one package. */
export async function dumpFiles(dumpStem: string | undefined): Promise<string[]> {
  if (dumpStem === undefined) return [];
  const prefix = `${basename(dumpStem)}.`;
  const names = await readdir(dirname(dumpStem)).catch(unlessMissing([]));
  const own = names.filter((name) => name.startsWith(prefix) && /^(TOC|SGN|\d{3,})$/.test(name.slice(prefix.length)));
  return own.sort().map((name) => join(dirname(dumpStem), name));
}

/** The files that a conversion from MDMP leaves for transaction SUMG: the package's name, three digits and `.xml`. */
export async function xmlFiles(installDir: string, packageNames: ReadonlySet<string>): Promise<string[]> {
  const names = (await listIfPresent(installDir)).filter((name) => packageNames.has(XML_FILE.exec(name)?.[1] ?? ''));
  return names.map((name) => join(installDir, name));
}

const XML_FILE = /^(.+)\d{3}\.xml$/i;
