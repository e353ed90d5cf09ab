import { identify } from '../../src/system/processes.js';
import { Sandbox } from './sandbox.js';

const BYTES_PER_SECOND = { export: 20e6, import: 12e6 };

/**
 * A commDir as a copy of any size would leave it at some point, written without running one. Package `P<n>` has the table
 * `/BIC/T<n>`, and the packages get smaller with n. This process stands in for the workers.
 */
export class RecordedCopy extends Sandbox {
  /** `share` is how much of the copy's time has passed. The import of each package in `failing` fails. */
  constructor({ count = 12, hosts = ['APP1', 'APP2'], jobs = 2, share = 0.5, failing = [], largest = 6e9 } = {}) {
    super();
    const packages = Array.from({ length: count }, (_, index) => ({
      name: `P${index + 1}`,
      kind: 'tables',
      host: hosts[index % hosts.length],
      size: Math.round(largest / (index + 1) ** 0.6),
    }));
    const runs = hosts.flatMap((host) =>
      schedule(
        packages.filter((entry) => entry.host === host),
        jobs,
      ),
    );
    const passed = share * Math.max(...runs.map(({ end }) => end));
    const zero = Date.now() - passed * 1000;
    const time = (seconds) => new Date(zero + seconds * 1000).toISOString();
    const entriesOf = ({ name, phase, host, start, end }) => {
      const job = { name, phase, host, generation: 1 };
      const failure = { lines: ['(DB) ERROR: tablespace PSAPSR3 is full'], log: `/data/importInstallDir/${name}.log` };
      const ending = phase === 'import' && failing.includes(name) ? { state: 'failed', failure } : { state: 'done' };
      return [
        ...(start < passed ? [{ ...job, state: 'running', at: time(start) }] : []),
        ...(end <= passed ? [{ ...job, ...ending, since: time(start), at: time(end) }] : []),
      ];
    };

    this.write('distribution_monitor_cmd.properties', ['commDir=commDir']);
    const plan = { id: 'recorded', tools: 'sap', dbType: 'HDB', hosts, sizeUnit: 'bytes', packages };
    this.write('commDir/info/plan.json', JSON.stringify(plan));
    for (const [index, { name }] of packages.entries())
      this.write(`commDir/PkgSplit/${name}.STR`, [`tab: /BIC/T${index + 1}`]);
    for (const host of hosts) {
      for (const phase of ['export', 'import']) {
        const entries = runs.filter((run) => run.host === host && run.phase === phase).flatMap(entriesOf);
        this.write(
          `commDir/${host}/${phase}_journal.jsonl`,
          entries.map((entry) => JSON.stringify(entry)),
        );
        this.write(`commDir/${host}/${phase}_monitor_cmd.properties`, [`${phase}Dirs=/data`, `jobNum=${jobs}`]);
        this.write(`commDir/info/locks/${host}.${phase}/1`, JSON.stringify(identify()));
        this.write(
          `commDir/info/locks/${host}.${phase}/report.json`,
          JSON.stringify({ freeBytes: 412e9, running: [] }),
        );
      }
    }
    /** The true seconds until the last import ends. */
    this.remaining = passed / share - passed;
  }
}

function schedule(packages, jobs) {
  const runsOf = (phase, ready) => {
    const free = Array(jobs).fill(0);
    return ready.map(({ end: from = 0, ...entry }) => {
      const slot = free.indexOf(Math.min(...free));
      const start = Math.max(free[slot], from);
      free[slot] = start + entry.size / BYTES_PER_SECOND[phase];
      return { ...entry, phase, start, end: free[slot] };
    });
  };
  const exports = runsOf('export', packages);
  return [
    ...exports,
    ...runsOf(
      'import',
      exports.toSorted((a, b) => a.end - b.end),
    ),
  ];
}
