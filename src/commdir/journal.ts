import { randomUUID } from 'node:crypto';
import { fstatSync, readSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import type { Decision } from '../planning/commands.js';
import { addToLedger, emptyLedger, type JournalEntry, type Ledger } from '../planning/ledger.js';
import { PHASES, type Phase, type Plan } from '../planning/plan.js';
import { flush, listIfPresent, makeFolder, unlessMissing, withFile } from '../system/files.js';
import { RecordFile } from '../system/record-file.js';
import type { CommDir } from './commdir.js';

/*
 * Appending is not atomic on NFS, so no file here has two writers. Each phase of each host has a journal that only the
 * holder of that phase's lock appends to, and each batch of decisions is a file of its own.
 */

function journalPath(commDir: CommDir, host: string, phase: Phase): string {
  return commDir.hostPath(host, `${phase}_journal.jsonl`);
}

export async function appendToJournal(commDir: CommDir, entry: JournalEntry & { host: string }): Promise<void> {
  const path = journalPath(commDir, entry.host, entry.phase);
  await makeFolder(dirname(path));
  await withFile(path, 'a', (file) => {
    // The leading line end closes a line that a crash left half written.
    writeFileSync(file, `\n${JSON.stringify(entry)}\n`);
    return flush(file);
  });
}

export async function writeEntries(
  commDir: CommDir,
  entries: JournalEntry[],
  id = `${Date.now()}-${randomUUID()}`,
): Promise<void> {
  await new RecordFile(commDir.path('info', 'decisions', `${id}.json`)).write(entries);
}

export function entryFor({ phase, host, job }: Decision): JournalEntry {
  const { name, generation, redo, dumpLost } = job;
  const unbegun = (phase === 'export' && job.weight !== undefined) || undefined;
  const state = job.state === 'unexported' ? 'waiting' : job.state;
  return { name, phase, generation, state, host, at: new Date().toISOString(), redo, dumpLost, unbegun };
}

/** Follows all journals of one plan. Each `refresh` reads only what is new. */
export class JournalReader {
  readonly ledger: Ledger = emptyLedger();
  /** Every entry, in no particular order. */
  readonly entries: JournalEntry[] = [];
  private readonly offsets = new Map<string, number>();
  private readonly decisions = new Set<string>();
  private queue: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly commDir: CommDir,
    readonly plan: Plan,
  ) {}

  refresh(): Promise<this> {
    const done = this.queue.then(() => this.readNews());
    this.queue = done.catch(() => undefined);
    return done;
  }

  /** Whether the entries that were written under this id have been read. */
  has(id: string): boolean {
    return this.decisions.has(`${id}.json`);
  }

  /** For each package that is done, the end of the run that did it. Later decisions may have kept it done. */
  completions(phase: Phase): Map<string, JournalEntry> {
    const ends = this.entries.filter(
      (entry) => entry.phase === phase && entry.state === 'done' && entry.since !== undefined,
    );
    const current = ends.filter(({ name }) => this.ledger[phase].get(name)?.state === 'done');
    return new Map(current.sort((a, b) => a.generation - b.generation).map((entry) => [entry.name, entry]));
  }

  private async readNews(): Promise<this> {
    for (const host of (await this.commDir.hostsOf(this.plan)).all) {
      for (const phase of PHASES) await this.readJournal(host, phase);
    }
    const directory = this.commDir.path('info', 'decisions');
    for (const name of await listIfPresent(directory)) {
      if (!name.endsWith('.json') || this.decisions.has(name)) continue;
      const entries = await new RecordFile<JournalEntry[]>(this.commDir.path('info', 'decisions', name)).read();
      for (const entry of entries ?? []) this.add(entry);
      if (entries) this.decisions.add(name);
    }
    return this;
  }

  /** The file is opened each time, since only that makes NFS show its present length. */
  private async readJournal(host: string, phase: Phase): Promise<void> {
    const path = journalPath(this.commDir, host, phase);
    const offset = this.offsets.get(path) ?? 0;
    const news = await withFile(path, 'r', (file) => {
      const buffer = Buffer.alloc(Math.max(fstatSync(file).size - offset, 0));
      return buffer.subarray(0, buffer.length > 0 ? readSync(file, buffer, 0, buffer.length, offset) : 0);
    }).catch(unlessMissing(Buffer.alloc(0)));
    const whole = news.subarray(0, news.lastIndexOf('\n') + 1);
    this.offsets.set(path, offset + whole.length);
    for (const line of whole.toString().split('\n')) {
      const entry = parseLine(line);
      // The folder of a host that takes over may have been made as a copy of the lost host's.
      if (entry?.host === host) this.add(entry);
    }
  }

  private add(entry: JournalEntry): void {
    this.entries.push(entry);
    addToLedger(this.ledger, entry);
  }
}

/** A torn line is one whose activity did not finish, and the next attempt writes it again. */
function parseLine(line: string): JournalEntry | undefined {
  try {
    return line === '' ? undefined : JSON.parse(line);
  } catch {
    return undefined;
  }
}
