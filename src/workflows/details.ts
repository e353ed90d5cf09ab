import type { CopyStatus } from '../activities/types.js';
import { type HostState, isSettled, type JobState } from '../planning/jobs.js';
import { PHASES } from '../planning/plan.js';
import type { Copy } from './stages.js';

/* The Markdown of the workflows' "current details" in the Web UI, which may have 20,000 bytes. */

const MAX_NAMES = 16;
const MAX_FAILURES = 20;

export function describeCopy(copy: Copy | undefined, status: CopyStatus, asOf: number, answers: string[]): string {
  const { failures, problems, hosts, totals } = status;
  const row = (title: string, counts: CopyStatus['totals']): (string | number)[] => [
    title,
    ...PHASES.map((phase) => `${counts[phase].completed} of ${counts[phase].total}`),
    counts.export.failed + counts.import.failed,
  ];
  const failed = failures
    .slice(0, MAX_FAILURES)
    .map(({ name, phase, host, lines }) => `- ${code(name)}, ${phase} on ${host}: ${code(lines[0] ?? '')}`);
  const filter = code(`DistmonCopy="${copy?.state.copyId}" AND DistmonState="failed"`);
  const sections = [
    [`**${headingOf(copy, status)}**`],
    failures.length > 0 && failed,
    failures.length > 0 && [
      `Each has a workflow with its cause, which this filter finds: ${filter}. To try them all again, send this workflow \`reset\` with \`{"failed": true}\`.`,
    ],
    status.live?.alerts.slice(0, MAX_FAILURES).map(({ text }) => `- ${code(text)}`),
    problems.length > 0 && problems.slice(0, MAX_FAILURES).map((line) => `- ${code(line)}`),
    problems.length > 0 && [
      '**Next:** find out what changed, then send this workflow `redo` with `{"packages": ["NAME"], "export": true}`.',
    ],
    hosts.length > 0 &&
      table(
        ['Host', 'Exported', 'Imported', 'Failed'],
        [...hosts.filter(({ retired }) => !retired).map((host) => row(host.host, host)), row('**Total**', totals)],
      ),
    hosts.length > 0 && [
      `As of ${new Date(asOf).toISOString().slice(11, 19)} UTC. Each host's workflow has its figures of this moment.`,
    ],
    answers.length > 0 && answers.map((line) => `- ${code(line)}`),
  ];
  return sections.flatMap((lines) => (lines && lines.length > 0 ? [lines.join('\n')] : [])).join('\n\n');
}

export function describeHost({ slots, paused, jobs }: HostState): string {
  const rows = PHASES.map((phase) => {
    const namesIn = (wanted: JobState): string => {
      const names = jobs[phase].filter(({ state }) => state === wanted).map(({ name }) => name);
      return (
        names.slice(0, MAX_NAMES).map(code).join(', ') +
        (names.length > MAX_NAMES ? ` and ${names.length - MAX_NAMES} more` : '')
      );
    };
    return [
      phase,
      slots[phase],
      `${jobs[phase].filter(isSettled).length} of ${jobs[phase].length}`,
      namesIn('running'),
      namesIn('failed'),
    ];
  });
  return [
    ...(paused ? ['**Paused**', ''] : []),
    ...table(['Phase', 'Jobs', 'Completed', 'Running', 'Failed'], rows),
  ].join('\n');
}

/** Text from R3load or from the operator stays text. */
export function code(text: string): string {
  return (
    text && `\`${text.slice(0, 300).replace(/[`|\s]/g, (mark) => (mark === '`' ? "'" : mark === '|' ? '/' : ' '))}\``
  );
}

function headingOf(copy: Copy | undefined, { failures }: CopyStatus): string {
  if (!copy) return 'Preparing';
  const { work, result } = copy.state;
  if (result?.state === 'cancelled') return 'Cancelled. To go on from here, run distmon start-copy.';
  if (result)
    return result.state === 'complete' ? 'Complete' : 'The verification has failed, and the copy waits for you.';
  if (failures.length > 0)
    return `${failures.length} ${failures.length === 1 ? 'package has' : 'packages have'} failed, and the copy cannot end without you.`;
  if (work.follow === 'begun')
    return 'Following. The follow workflow shows the lag. When the application is stopped, send `cutover`.';
  if (work.paused) return 'Paused';
  if (work.schema || work.hosts.some(({ isOpen }) => isOpen)) return 'Exporting and importing';
  return work.views ? 'Importing SAPVIEW' : 'Verifying';
}

/** The Web UI leaves no space between columns. */
function table(header: string[], rows: (string | number)[][]): string[] {
  const line = (cells: (string | number)[]): string => `| ${cells.join('\u2003 | ')} |`;
  return [line(header), `|${':--|'.repeat(header.length)}`, ...rows.map(line)];
}
