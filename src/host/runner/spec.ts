import type { Redo } from '../../planning/jobs.js';
import type { Failure, JournalEntry } from '../../planning/ledger.js';
import type { Phase } from '../../planning/plan.js';

/** Where one job's files are on its host. All paths are absolute. */
export interface JobFiles {
  dataDir: string;
  /** R3load's working directory. */
  installDir: string;
  /** distmon's own records of the job. */
  runDir: string;
  taskFile: string;
  commandFile: string;
  log: string;
  /** The checksums that the built-in R3load has taken on its way. */
  measures: string;
  /** What R3load prints. */
  console: string;
  /** The path of the TOC and dump files without their ending. Absent for a job that moves no rows. */
  dumpStem?: string | undefined;
}

/** All that the wrapper needs for one generation of a job. It holds secrets, so it is never stored. */
export interface RunSpec {
  phase: Phase;
  generation: number;
  redo?: Redo | undefined;
  /** Whether an earlier try may have left rows that nothing but a clean-up of the data task removes. */
  oldRows?: 'in any case' | 'unless dropped' | undefined;
  /** For an import: the run of its export, if that has not ended yet. */
  overlaps?: { runDir: string; generation: number } | undefined;
  files: JobFiles;
  /** Control files from commDir, byte for byte. They come with the job, so the wrapper does not depend on commDir. */
  copies: { content: string; to: string }[];
  commandFileText: string;
  /** A part's WHERE line, byte for byte. */
  condition?: string | undefined;
  /** R3load's environment, with the profile. */
  env: NodeJS.ProcessEnv;
  /** The id of that environment's connection settings, for the record of the run. */
  connection?: string | undefined;
  /** Whether states that the operator has edited in a finished task file say what a redo repeats. */
  takesEdits: boolean;
  createTasks: string[];
  load: string[];
}

export type RunEnd =
  | ({ ending: 'done' | 'stopped'; at: string } & Pick<JournalEntry, 'warnings' | 'connection'>)
  | { ending: 'failed'; at: string; failure: Failure };

export function ended(ending: 'done' | 'stopped', facts?: Pick<JournalEntry, 'warnings' | 'connection'>): RunEnd {
  return { ending, at: new Date().toISOString(), ...facts };
}

export function failed(failure: Failure): RunEnd {
  return { ending: 'failed', at: new Date().toISOString(), failure };
}
