import { type HostState, isSettled, type JobState } from '../planning/jobs.js';
import { PHASES, type Phase } from '../planning/plan.js';

/* The Markdown of the workflows' "current details" in the Web UI, which may have 20,000 bytes. */

const MAX_NAMES = 16;
const MAX_FAILURES = 30;

/** Counts, and the first few names. */
export type Tally = Record<Phase, { total: number; completed: number; running: Some; failed: Some }>;

interface Some {
  count: number;
  names: string[];
}

export function tallyOf({ jobs }: HostState): Tally {
  const count = (phase: Phase): Tally[Phase] => {
    const some = (wanted: JobState): Some => {
      const names = jobs[phase].filter(({ state }) => state === wanted).map(({ name }) => name);
      return { count: names.length, names: names.slice(0, MAX_NAMES) };
    };
    const completed = jobs[phase].filter(isSettled).length;
    return { total: jobs[phase].length, completed, running: some('running'), failed: some('failed') };
  };
  return { export: count('export'), import: count('import') };
}

export function describeHost({ slots, paused }: HostState, tally: Tally): string {
  const rows = PHASES.map((phase) => {
    const { total, completed, running, failed } = tally[phase];
    return [phase, slots[phase], `${completed} of ${total}`, listed(running), listed(failed)];
  });
  return [
    ...(paused ? ['**Paused**', ''] : []),
    ...table(['Phase', 'Jobs', 'Completed', 'Running', 'Failed'], rows),
  ].join('\n');
}

/** `solos` are SAPSCHEMA and SAPVIEW, which count in the totals and have no row. */
export function describeTotals(hosts: [string, Tally][], solos: [string, Tally][]): string[] {
  const row = (title: string, tallies: Tally[]): (string | number)[] => [
    title,
    ...PHASES.flatMap((phase) => {
      const sum = (value: (counts: Tally[Phase]) => number): number =>
        tallies.reduce((total, tally) => total + value(tally[phase]), 0);
      return [
        `${sum(({ completed }) => completed)} of ${sum(({ total }) => total)}`,
        sum(({ running }) => running.count),
        sum(({ failed }) => failed.count),
      ];
    }),
  ];
  const all = [...hosts, ...solos];
  const rows = [
    ...hosts.map(([host, tally]) => row(host, [tally])),
    row(
      '**Total**',
      all.map(([, tally]) => tally),
    ),
  ];
  const failures = all.flatMap(([host, tally]) =>
    PHASES.flatMap((phase) =>
      tally[phase].failed.names.map((name) => [`\`${name}\``, phase, host, `\`distmon logs ${name}\``]),
    ),
  );
  return [
    ...(failures.length > 0
      ? [...table(['Failed package', 'Phase', 'Host', 'Next'], failures.slice(0, MAX_FAILURES)), '']
      : []),
    ...table(['Host', 'Exported', 'Running', 'Failed', 'Imported', 'Running', 'Failed'], rows),
  ];
}

function listed({ count, names }: Some): string {
  return (
    names.map((name) => `\`${name}\``).join(', ') + (count > names.length ? ` and ${count - names.length} more` : '')
  );
}

/** The Web UI leaves no space between columns. */
function table(header: string[], rows: (string | number)[][]): string[] {
  const line = (cells: (string | number)[]): string => `| ${cells.join('&emsp; | ')} |`;
  return [line(header), `|${':--|'.repeat(header.length)}`, ...rows.map(line)];
}
