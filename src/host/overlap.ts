// An import that overlaps its export reads the dump while that is written. It counts only if the export ends well, and
// is otherwise stopped, to run again like any other when there is a dump.
import type { JournalReader } from '../commdir/journal.js';
import type { JournalEntry } from '../planning/ledger.js';
import type { JobRequest } from '../planning/run.js';
import { waitFor } from '../system/wait.js';
import { memoryFile } from './runner/job-memory.js';
import { RunRecords, runDirOf } from './runner/run-records.js';
import type { RunSpec } from './runner/spec.js';

const START_LIMIT_MS = 10_000;
const POLL_MS = 20;

/** Waits until the export has cleared its folder. Gives `never` if there will be no dump that is written in one go. */
export async function awaitExportStart(
  journal: JournalReader,
  request: JobRequest,
  signal: AbortSignal,
): Promise<RunSpec['overlaps'] | 'never'> {
  const look = async (): Promise<NonNullable<RunSpec['overlaps']> | 'never' | 'done' | undefined> => {
    const entry = await exportOf(journal, request);
    if (!entry) return undefined;
    if (!entry.folders || entry.state !== 'running') return entry.state === 'done' ? 'done' : 'never';
    const runDir = runDirOf(entry.folders.installDir, request.name);
    const { written, creating } = (await memoryFile(runDir).read()) ?? {};
    const isRepeated = (await RunRecords.all(runDir)).some(({ generation }) => generation !== entry.generation);
    if (isRepeated) return 'never';
    return written && !creating ? { runDir, generation: entry.generation } : undefined;
  };
  const found = await waitFor(look, { intervalMs: POLL_MS, timeoutMs: START_LIMIT_MS, signal });
  signal.throwIfAborted();
  return found === 'done' ? undefined : (found ?? 'never');
}

export async function hasExportEndedWell(
  journal: JournalReader,
  request: JobRequest,
  signal: AbortSignal,
): Promise<boolean> {
  const ending = async (): Promise<string | false> => {
    const state = (await exportOf(journal, request))?.state ?? 'waiting';
    return state !== 'running' && state;
  };
  const state = await waitFor(ending, { signal });
  signal.throwIfAborted();
  return state === 'done';
}

async function exportOf(journal: JournalReader, { name, overlaps = 0 }: JobRequest): Promise<JournalEntry | undefined> {
  const entry = (await journal.refresh()).ledger.export.get(name);
  return entry && entry.generation >= overlaps ? entry : undefined;
}
