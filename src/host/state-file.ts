import { rename } from 'node:fs/promises';
import { hostname } from 'node:os';
import { join } from 'node:path';
import type { CommDir } from '../commdir/commdir.js';
import type { JournalReader } from '../commdir/journal.js';
import { readTextFile } from '../config/text-file.js';
import { parseProperties, printProperties } from '../formats/properties.js';
import { nameFinder } from '../planning/lookup.js';
import { hasPhase, isSchemaOrViews, PHASES, type Phase, type PlannedPackage } from '../planning/plan.js';
import { hostOf, restoreJob } from '../planning/restore.js';
import { type StateSymbol, symbolOf } from '../status/status.js';
import { makeFolder, replaceFile } from '../system/files.js';
import { lockHolder } from '../system/lock.js';
import { RecordFile } from '../system/record-file.js';

export interface StateEdit {
  name: string;
  from: StateSymbol;
  to: string;
}

interface ShownState {
  symbol: StateSymbol;
  generation: number;
  /** The revision of the file in which the package last changed. */
  since: number;
}

/** What was last written to the file, kept beside it. An edit is a difference from this. */
interface Shown {
  planId: string;
  revision: number;
  packages: [string, ShownState][];
}

/** At the end of the copy: brings up to date the state files that no worker keeps, as far as this machine has them. */
export async function closeStateFiles(commDir: CommDir, journal: JournalReader): Promise<void> {
  for (const host of (await commDir.hostsOf(journal.plan)).all) {
    for (const phase of PHASES) {
      const last = await commDir
        .worker(host, phase)
        .read()
        .catch(() => undefined);
      const isRetired = (await commDir.hostsOf(journal.plan)).retired.has(host);
      if (!isRetired && (await lockHolder(commDir.phaseLock(host, phase)))) continue;
      for (const directory of [commDir.hostPath(host), ...(last?.machine === hostname() ? [last.filesDir] : [])]) {
        const file = new StateFile(directory, host, phase);
        const update = async (): Promise<unknown> =>
          (await file.isOf(journal)) && (await file.readEdits(journal)).length === 0 && file.write(journal);
        // The folder may be another user's, and these files are no part of the result.
        await update().catch(() => undefined);
      }
    }
  }
}

/** `export_state.properties` or `import_state.properties`: written for people and scripts, who may edit it. */
export class StateFile {
  readonly path: string;
  private readonly shown: RecordFile<Shown>;
  /** The file as `readEdits` saw it, until the next write. */
  private seen: string | undefined;

  constructor(
    private readonly directory: string,
    private readonly host: string,
    private readonly phase: Phase,
  ) {
    this.path = join(directory, `${phase}_state.properties`);
    this.shown = new RecordFile(join(directory, `.${phase}_state.json`));
  }

  /**
   * An editor saves the whole file as it was when opened, with old states of packages that have moved on since.
   * So a line counts as an edit only if its package has not changed since the revision that the file names.
   */
  async readEdits(journal: JournalReader): Promise<StateEdit[]> {
    const [shown, text] = [await this.readShown(journal), await readTextFile(this.path)];
    this.seen = text;
    if (!shown || text === undefined) return [];
    const revision = Number(/^# Revision (\d+)/m.exec(text)?.[1] ?? shown.revision);
    const [before, now] = [new Map(shown.packages), this.statesIn(journal)];
    const find = nameFinder(before.keys());
    return parseProperties(text).flatMap(({ key, value }) => {
      const name = find(key) ?? '';
      const [was, is] = [before.get(name), now.get(name)];
      const isCurrent = was && was.since <= revision && was.generation === is?.generation && was.symbol === is.symbol;
      return isCurrent && value !== was.symbol ? [{ name, from: was.symbol, to: value }] : [];
    });
  }

  /** Brings the file up to date. Returns the new name of a file that was there and is not this copy's. */
  async write(journal: JournalReader): Promise<string | undefined> {
    const [shown, text] = [await this.readShown(journal), await readTextFile(this.path).catch(() => '')];
    const isEditedSince = this.seen !== undefined && text !== this.seen;
    this.seen = undefined;
    // An edit that was saved just now must be read before it is overwritten.
    if (isEditedSince) return undefined;
    const before = new Map(shown?.packages);
    const revision = (shown?.revision ?? 0) + 1;
    const packages = [...this.statesIn(journal)].map(([name, state]): [string, ShownState] => {
      const was = before.get(name);
      return [
        name,
        was?.symbol === state.symbol && was.generation === state.generation ? was : { ...state, since: revision },
      ];
    });
    const print = (number: number): string =>
      printProperties(
        packages.map(([name, { symbol }]) => [name, symbol]),
        `Revision ${number}`,
      );
    if (shown && packages.every(([, { since }]) => since < revision) && text === print(shown.revision))
      return undefined;

    const movedTo =
      !shown && text !== undefined && !text.startsWith('# Revision') ? `${this.path}.${Date.now()}.old` : undefined;
    if (movedTo) await rename(this.path, movedTo);
    await makeFolder(this.directory);
    await replaceFile(this.path, print(revision), { durable: false });
    await this.shown.write({ planId: journal.plan.id, revision, packages }, { durable: false });
    return movedTo;
  }

  /** Whether the file has been written for this plan. */
  async isOf(journal: JournalReader): Promise<boolean> {
    return (await this.readShown(journal)) !== undefined;
  }

  get files(): string[] {
    return [this.path, this.shown.path];
  }

  private async readShown({ plan }: JournalReader): Promise<Shown | undefined> {
    const shown = await this.shown.read().catch(() => undefined);
    return shown?.planId === plan.id ? shown : undefined;
  }

  private statesIn({ plan, ledger }: JournalReader): Map<string, Omit<ShownState, 'since'>> {
    // SAPSCHEMA and SAPVIEW go to whichever host is there, when the others may have ended and keep their files no more.
    const hostFor = (entry: PlannedPackage): string | undefined =>
      isSchemaOrViews(entry) ? ledger.import.get(entry.name)?.host : hostOf(entry, ledger);
    const mine = plan.packages.filter((entry) => hasPhase(entry, this.phase) && hostFor(entry) === this.host);
    return new Map(
      mine.map((entry) => {
        const { state, generation } = restoreJob(entry, this.phase, ledger);
        return [entry.name, { symbol: symbolOf(state, this.phase), generation }];
      }),
    );
  }
}
