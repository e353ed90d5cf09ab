import { alignColumns } from '../../formats/columns.js';
import type { ServerStatus } from '../../operations/find-server.js';
import { PHASES } from '../../planning/plan.js';
import { clockText, countText, durationText, percentText, throughputText } from '../../status/figures.js';
import { hostTable, workerTable } from '../../status/host-tables.js';
import { replicationFacts } from '../../status/live-facts.js';
import { describeFailure, describeOutcome, listed, nextCommand, PHASE_TITLES } from '../../status/messages.js';
import type { CopyStatus } from '../../status/status.js';
import {
  estimateText,
  hasEnded,
  headlineOf,
  hostWarnings,
  isServed,
  phaseOf,
  type Verdict,
} from '../../status/verdict.js';
import { bar, type Paint, wrapped } from './text.js';

export const NO_SERVER = 'No Temporal server is running: this is what commDir holds.';

/** The whole status for a terminal of 80 columns, with what needs the operator first. */
export function statusLines(status: CopyStatus, server: ServerStatus | undefined, paint: Paint): string[] {
  const say = ({ tone, text }: Verdict): string[] => wrapped(text).map((line) => paint(tone, line));
  const headline = headlineOf(status);
  const isOver = hasEnded(status);
  const retry = isServed(status) ? undefined : nextCommand(status);
  const failures = status.failures.flatMap((failure) => {
    const [heading = '', ...rest] = describeFailure(failure, retry).split('\n');
    return [...say({ tone: 'bad', text: heading }), ...rest.flatMap(wrapped)];
  });
  const jobWarnings = isOver
    ? []
    : status.warnings.map((text): Verdict => ({ tone: 'warning', text: `Warning: ${text}` }));
  const warnings = [...hostWarnings(status, server !== undefined), ...jobWarnings].flatMap(({ tone, text, next }) =>
    (next ? `${text} ${next}` : text).split('\n').flatMap((line) => say({ tone, text: line })),
  );
  const sections = [
    [
      ...say({ ...headline, text: headline.text + (headline.next ? ` To go on, run: ${headline.next}` : '') }),
      ...(isOver ? describeOutcome(status).slice(1).flatMap(wrapped) : []),
    ],
    [...failures, ...warnings],
    ...(status.hosts.length > 0 ? [factLines(status, paint), hostTable(status)] : []),
    status.hosts.length > 0 && !isOver ? workerTable(status) : [],
    runningLines(status),
    wrapped(server ? `Temporal ${server.ui ? `Web UI: ${server.ui}` : `server: ${server.address}`}` : NO_SERVER),
  ];
  return sections.filter((lines) => lines.length > 0).flatMap((lines, index) => (index > 0 ? ['', ...lines] : lines));
}

function factLines(status: CopyStatus, paint: Paint): string[] {
  const { source, target, totals, progress, startedAt, endedAt, estimate, state } = status;
  const fact = (label: string, value: string | undefined): string[] => (value ? [`${label.padEnd(10)}${value}`] : []);
  const elapsed =
    startedAt && durationText(((endedAt ? Date.parse(endedAt) : Date.now()) - Date.parse(startedAt)) / 1000);
  const condition = status.failures.length > 0 ? ', if reset now' : '';
  const finish = estimate ? estimateText(estimate) + condition : state === 'running' ? 'not known yet' : undefined;
  return [
    ...fact('Source', source && wrapped(source).join(' ')),
    ...fact('Target', target && wrapped(target).join(' ')),
    ...fact('Phase', phaseOf(status)),
    ...Object.entries(replicationFacts(status.live)).flatMap(([label, text]) => fact(label, text)),
    ...fact('Progress', `${percentText(progress)} by size`),
    ...PHASES.flatMap((each) => {
      const counts = totals[each];
      const figures = [`${countText(counts.completed)} of ${countText(counts.total)}`, throughputText(counts)];
      const text = `${percentText(counts.progress).padStart(4)}  ${figures.filter(Boolean).join(', ')}`;
      return fact(PHASE_TITLES[each], `${bar(counts, paint)} ${text}`);
    }),
    ...fact('Began', startedAt && `${clockText(startedAt)}${endedAt ? '' : `, ${elapsed} ago`}`),
    ...fact('Ended', endedAt && `${clockText(endedAt)}, after ${elapsed}`),
    ...fact('Finish', finish),
  ];
}

function runningLines({ running }: CopyStatus): string[] {
  if (running.length === 0) return [];
  const rows = running.map(({ name, phase, host, since, tasks }) => [
    name,
    `${phase} on ${host}`,
    durationText(Math.round((Date.now() - Date.parse(since)) / 1000)),
    tasks ? `${tasks.done} of ${tasks.total} tasks` : '',
  ]);
  return ['Running:', ...listed(alignColumns(rows, 2))];
}
