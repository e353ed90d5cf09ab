import { join } from 'node:path';
import { SECRET_OPTIONS } from '../config/notifications.js';
import { keysIn, maskOf } from '../config/secrets.js';
import { optionFor } from '../config/settings.js';
import { splitArguments } from '../config/tool-commands.js';
import { printProperties } from '../formats/properties.js';
import { messageOf, UserError } from '../system/errors.js';
import { replaceFile } from '../system/files.js';
import type { Preparation } from './context.js';
import { runR3ldctl, runR3szchk } from './dictionary.js';
import { distributePackages } from './distribution.js';
import { removePreparation, writeList } from './folders.js';
import { runPackageSplit } from './package-split.js';
import { takeSnapshot } from './snapshot.js';
import { splitTable } from './table-split.js';

/** The steps of one preparation. Each runs once, however often it is asked for. */
export class PreparationSteps {
  /** Settles when nothing that `runAhead` has started is at work. */
  ahead: Promise<void> | undefined;
  private readonly steps = new Map<string, Promise<unknown>>();

  /** `signal` ends the tools when the command is interrupted. */
  constructor(
    private readonly preparation: Preparation,
    private readonly signal: AbortSignal,
  ) {}

  /**
   * Runs the steps that read the dictionary before the workflow asks for them, which hears of a failure when it does.
   * Returns when R3ldctl is under way.
   */
  async runAhead(): Promise<void> {
    const begun = this.begin();
    this.ahead = begun
      .then(() => this.readStructures())
      .then(() => this.readSizes())
      .catch(() => undefined);
    // A slot can take long to make, and the server need not wait for that.
    if (!this.preparation.pairing?.live) await begun.catch(() => undefined);
  }

  begin(): Promise<void> {
    const { preparation, signal } = this;
    return this.once('begin', async () => {
      await begin(preparation);
      if (preparation.pairing?.live) await takeSnapshot(preparation, preparation.pairing, signal);
    });
  }

  readStructures(): Promise<void> {
    const { preparation, signal } = this;
    const announcement = preparation.settings.options.skipR3ldctl
      ? 'R3ldctl is skipped.'
      : 'R3ldctl reads the structures.';
    return this.once('R3ldctl', () => runR3ldctl(preparation, signal), announcement);
  }

  readSizes(): Promise<void> {
    const { preparation, signal } = this;
    const announcement = preparation.settings.options.skipR3szchk ? 'R3szchk is skipped.' : 'R3szchk reads the sizes.';
    return this.once('R3szchk', () => runR3szchk(preparation, signal), announcement);
  }

  splitPackages(): Promise<{ tables: string[]; parallel: number }> {
    const { parallelR3ta: parallel = 1 } = this.preparation.settings.options;
    return this.once('split', async () => ({ tables: await runPackageSplit(this.preparation), parallel }));
  }

  splitTable(table: string): Promise<void> {
    return this.once(`R3ta ${table}`, () => splitTable(this.preparation, table, this.signal));
  }

  distribute(tables: string[]): Promise<{ packages: number }> {
    const work = async (): Promise<number> => (await distributePackages(this.preparation, tables)).packages.length;
    return this.once('distribute', async () => ({ packages: await work() }));
  }

  private once<T>(key: string, work: () => Promise<T>, announcement?: string): Promise<T> {
    if (announcement && !this.steps.has(key)) this.preparation.log.info(announcement);
    const step = (this.steps.get(key) as Promise<T> | undefined) ?? work().catch(rethrowForWatcher);
    this.steps.set(key, step);
    return step;
  }
}

/** Someone is watching a preparation, and would rather hear of any error than have it retried. */
function rethrowForWatcher(error: unknown): never {
  throw error instanceof UserError ? error : new UserError(`The preparation failed: ${messageOf(error)}`);
}

async function begin({ settings, commDir, hosts, toolbox }: Preparation): Promise<void> {
  await removePreparation(settings, commDir);
  await writeList(join(commDir.root, 'hosts.txt'), hosts);
  const maskKeys = maskOf({}, [
    settings.options.migrationKey,
    ...settings.given.flatMap(({ value }) => keysIn(splitArguments(value))),
  ]);
  const given = settings.given.map(
    ({ key, value }) => [key, key in SECRET_OPTIONS && value ? '***' : maskKeys(toolbox.mask(value))] as const,
  );
  const isRepeatable = (key: string): boolean => optionFor(key)?.isTablePattern ?? false;
  await replaceFile(
    join(commDir.root, 'prepare_properties.txt'),
    printProperties(
      [...new Map(given.filter(([key]) => !isRepeatable(key))), ...given.filter(([key]) => isRepeatable(key))],
      'The options of the preparation',
    ),
  );
}
