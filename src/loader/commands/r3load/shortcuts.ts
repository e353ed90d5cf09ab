import { encodeName } from '../../../formats/names.js';
import type { TocTable } from '../../../formats/toc.js';
import { conditionOf, type Task } from '../../../formats/tsk.js';
import { definedBy } from '../../control-files/structure.js';
import type { TaskJournal } from '../../control-files/task-journal.js';
import { BLOCK_BYTES } from '../../dump/frames.js';
import type { Dump } from '../../dump/growing-dump.js';
import type { Shortcuts, SmallTable } from '../../interface.js';
import { type Job, selectionOf } from './job.js';

/** One transaction locks about eight objects for each. */
const MOST_TABLES = 40;
const MOST_OBJECTS = 100;
/** A table with more rows is worth loading frozen. */
const SMALL = { rows: 1000, bytes: 1024 ** 2 };

export function isSmall({ rows, extents }: TocTable): boolean {
  const blocks = extents.reduce((sum, { firstBlock, lastBlock }) => sum + lastBlock - firstBlock + 1, 0);
  return rows < SMALL.rows && blocks * BLOCK_BYTES < SMALL.bytes;
}

/** Has the target do several untouched tasks at once. Those that it cannot do so are left to be run one by one. */
export class ImportShortcuts {
  /** The tasks before this one have had their chance. */
  private untried = 0;

  constructor(
    private readonly job: Job,
    private readonly journal: TaskJournal,
    private readonly shortcuts: Shortcuts,
    private readonly dump: () => Dump,
  ) {}

  async tryFrom(position: number): Promise<void> {
    const type = this.journal.tasks[position]?.type;
    if (position < this.untried) return;
    if (type === 'T') await this.loadSmallTables(position);
    if (type === 'I' || type === 'V') await this.createObjects(position);
  }

  private async createObjects(position: number): Promise<void> {
    const { job } = this;
    const tasks = this.leading(position, (task, first) => task.type === first.type && task.state === 'xeq');
    const results = await this.shortcuts.createTogether(tasks.map((task) => definedBy(job.objectOf(task).block)));
    this.untried = position + results.length;
    await this.recordDone(tasks.filter((_, index) => results[index]));
  }

  private async loadSmallTables(position: number): Promise<void> {
    const { job, journal } = this;
    const tables: SmallTable[] = [];
    const tasks: Task[] = [];
    const rows = new Map<string, number>();
    while (tables.length < MOST_TABLES) {
      const own = this.leading(position + tasks.length, (task, first) => job.objectOf(task).table === first.name);
      const table = await this.asSmallTable(own).catch(() => undefined);
      if (!table) break;
      tables.push(table);
      tasks.push(...own);
      rows.set(table.table.name, table.rows.rows ?? 0);
    }
    this.untried = position + tasks.length;
    if (tables.length === 0) return;
    const rest = tasks.filter(({ type }) => type !== 'T');
    // After a crash, rows count as this copy's only in a table whose first task has been recorded.
    const beforeCommit = (): Promise<void> => this.recordDone(tasks.filter(({ type }) => type === 'T'));
    const outcome = await this.shortcuts.loadTogether(tables, beforeCommit);
    if (outcome === 'loaded') await this.recordDone(rest, rows);
    if (outcome === 'unknown') journal.reopen(rest);
  }

  private async asSmallTable(tasks: Task[]): Promise<SmallTable | undefined> {
    const { job } = this;
    const data = tasks.find(({ type }) => type === 'D');
    const isUntouched = tasks.length < MOST_OBJECTS && tasks.every(({ state }) => state === 'xeq');
    if (tasks[0]?.type !== 'T' || !data || !isUntouched || conditionOf(data) !== undefined) return undefined;
    const entry = await this.dump().entryOf(data.name);
    if (!entry || !isSmall(entry)) return undefined;
    const selection = selectionOf(job, data);
    return {
      table: selection.table,
      rows: await this.dump().read(selection),
      hasKey: tasks.some(({ type }) => type === 'P'),
      indexes: tasks.filter(({ type }) => type === 'I').map((task) => definedBy(job.objectOf(task).block)),
    };
  }

  private leading(position: number, belongs: (task: Task, first: Task) => boolean): Task[] {
    const tasks = this.journal.tasks.slice(position, position + MOST_OBJECTS);
    const end = tasks.findIndex((task) => !belongs(task, tasks[0] ?? task));
    return end < 0 ? tasks : tasks.slice(0, end);
  }

  private async recordDone(tasks: Task[], rows?: Map<string, number>): Promise<void> {
    if (tasks.length === 0) return;
    this.job.log.doneTogether(
      tasks.map(({ type, name }) =>
        type === 'D'
          ? ['IMP', `import of ${encodeName(name)} completed (${rows?.get(name)} rows)`]
          : ['DB', `${encodeName(name)} created`],
      ),
    );
    await this.journal.record(...tasks.map((task): Task => ({ ...task, state: 'ok' })));
  }
}
