import type { EarlyMeasure } from '../../../formats/dbtool.js';
import type { Selection } from '../../common/types.js';
import type { Measurer, Shortcuts } from '../../interface.js';

/** Measures loaded tables in the target, one after another, while the import goes on. Whatever fails is left to the verification. */
export class ReadBack {
  private measurer: Promise<Measurer | undefined> | undefined;
  private queue: Promise<void> = Promise.resolve();

  constructor(
    private readonly shortcuts: Shortcuts,
    private readonly keep: (measure: EarlyMeasure | undefined) => void,
  ) {}

  async add(selection: Selection): Promise<void> {
    this.measurer ??= this.shortcuts.openMeasurer().catch(() => undefined);
    const measurer = await this.measurer;
    this.queue = this.queue.then(() => measurer?.measure(selection)).then(this.keep, () => undefined);
  }

  async close(): Promise<void> {
    await this.queue;
    await (await this.measurer)?.close();
  }
}
