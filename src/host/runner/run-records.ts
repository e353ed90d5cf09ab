import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { createOnce, listIfPresent, readIfPresent } from '../../system/files.js';
import { identify, isGroupAlive, type ProcessIdentity, stopGroup } from '../../system/processes.js';
import { RecordFile } from '../../system/record-file.js';
import type { RunEnd } from './spec.js';

/** The folder in an install directory that holds a run folder for each job. */
export const RECORDS_FOLDER = '.distmon';

/**
 * The records of one generation of a job, on its host's disk. They are why a job's R3load starts only once:
 * a wrapper works only if it created the claim, and the claim stays when the wrapper has ended.
 */
export class RunRecords {
  readonly end: RecordFile<RunEnd>;
  readonly stopOrder: RecordFile<true>;
  private readonly claimPath: string;

  constructor(
    private readonly runDir: string,
    readonly generation: number,
  ) {
    this.claimPath = join(runDir, `${generation}.claim`);
    this.end = new RecordFile(join(runDir, `${generation}.end`));
    this.stopOrder = new RecordFile(join(runDir, `${generation}.stop`));
  }

  /** Every generation that was ever claimed. */
  static async all(runDir: string): Promise<RunRecords[]> {
    const claims = (await listIfPresent(runDir)).filter((name) => /^\d+\.claim$/.test(name));
    return claims.map((name) => new RunRecords(runDir, Number.parseInt(name, 10)));
  }

  /** Whether the last generation before this one that ran at all was done. */
  static async endedWellBefore(runDir: string, generation: number): Promise<boolean> {
    const earlier = (await RunRecords.all(runDir)).filter((run) => run.generation < generation);
    const [last] = earlier.sort((a, b) => b.generation - a.generation);
    return (await last?.end.read())?.ending === 'done';
  }

  async claim(): Promise<boolean> {
    await mkdir(this.runDir, { recursive: true });
    return createOnce(this.claimPath, JSON.stringify(identify()));
  }

  claimant(): Promise<ProcessIdentity | undefined> {
    return readIfPresent(this.claimPath).then((text) => (text === undefined ? undefined : JSON.parse(text)));
  }

  /** True while the wrapper lives, or an R3load that it started: the wrapper leads a process group of its own. */
  async isRunning(): Promise<boolean> {
    const claimant = await this.claimant();
    return claimant !== undefined && !(await this.end.read()) && isGroupAlive(claimant);
  }

  /** The order comes first, so that a wrapper which claims just now reads it and starts nothing. */
  async stop(): Promise<void> {
    await this.stopOrder.write(true);
    const claimant = await this.claimant();
    if (claimant && (await this.isRunning())) await stopGroup(claimant);
  }
}

/** The generations of all jobs that run in an install directory. */
export async function runningIn(installDir: string): Promise<RunRecords[]> {
  const running: RunRecords[] = [];
  for (const name of await listIfPresent(join(installDir, RECORDS_FOLDER, 'jobs'))) {
    for (const run of await RunRecords.all(runDirOf(installDir, name))) if (await run.isRunning()) running.push(run);
  }
  return running;
}

export function runDirOf(installDir: string, name: string): string {
  return join(installDir, RECORDS_FOLDER, 'jobs', name);
}
