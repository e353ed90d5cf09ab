import { appendFileSync } from 'node:fs';
import { CommDir } from '../../src/commdir/commdir.js';
import { JournalReader } from '../../src/commdir/journal.js';
import { Problems } from '../../src/config/problems.js';
import { resolveSettings } from '../../src/config/settings.js';
import { printStamp } from '../../src/formats/stamp.js';
import { PHASES } from '../../src/planning/plan.js';
import { Sandbox } from './sandbox.js';

const BEGIN = Date.parse('2026-03-07T20:00:00Z');

export const stampAt = (second) => printStamp(new Date(BEGIN + second * 1000));

/** A commDir that is written by hand, for copies that would take hours. `packages` has each package's host and tables. */
export class PaperCopy extends Sandbox {
  commDir = new CommDir(this.path('commDir'));
  generations = new Map();

  constructor(packages) {
    super();
    this.packages = packages;
    this.plan = {
      id: 'plan',
      tools: 'sap',
      hosts: [...new Set(Object.values(packages).map(({ host }) => host))],
      sizeUnit: 'share',
      packages: Object.entries(packages).map(([name, { host }]) => ({ name, host, kind: 'tables', size: 1 })),
    };
    this.write('distribution_monitor_cmd.properties', ['commDir=commDir']);
    this.record('plan', this.plan);
    this.record('run', { mode: 'hosts', heartbeatMs: 500, verify: 'counts' });
    for (const host of this.plan.hosts) {
      for (const phase of PHASES)
        this.write(`commDir/${host}/${phase}_monitor_cmd.properties`, [`${phase}Dirs=${host}`]);
    }
    for (const [name, { tables = [] }] of Object.entries(packages)) {
      this.write(
        `commDir/PkgSplit/${name}.STR`,
        tables.map((table) => `tab: ${table}`),
      );
    }
  }

  record(name, content) {
    this.write(`commDir/info/${name}.json`, JSON.stringify(content));
  }

  /** Notes a run, in seconds from the copy's start. A run that is done shares its time among its tables. */
  ran(name, phase, start, end, state = 'done', more = {}) {
    const { host, tables = [] } = this.packages[name];
    const generation = (this.generations.get(phase + name) ?? 0) + 1;
    this.generations.set(phase + name, generation);
    const at = (second) => new Date(BEGIN + second * 1000).toISOString();
    const job = { name, phase, host, generation };
    const entries = [{ ...job, state: 'running', at: at(start) }];
    if (end !== undefined) entries.push({ ...job, state, since: at(start), at: at(end), ...more });
    const lines = entries.map((entry) => `${JSON.stringify(entry)}\n`);
    appendFileSync(this.path(`commDir/${host}/${phase}_journal.jsonl`), lines.join(''));
    if (end === undefined || state !== 'done') return;
    const step = (table, index) =>
      `(DB) INFO: ${phase} of ${table} completed (1000 rows) #${stampAt(start + ((index + 1) * (end - start)) / tables.length)}`;
    this.write(`commDir/${host}/${phase}_logs/${name}.log`, [
      `R3load: START OF LOG: ${stampAt(start)}`,
      ...tables.map(step),
      'R3load: job completed',
      `R3load: END OF LOG: ${stampAt(end)}`,
    ]);
  }

  journal() {
    return new JournalReader(this.commDir, this.plan).refresh();
  }

  settings(options = {}) {
    const problems = new Problems();
    const given = Object.entries(options).map(([key, value]) => ({ key, value, origin: 'command line' }));
    const settings = resolveSettings(this.dir, given, problems);
    problems.throwIfAny();
    return settings;
  }
}
