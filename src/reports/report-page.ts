import { printLocalTime } from '../formats/stamp.js';
import { groupBy, sum } from '../planning/collections.js';
import type { JournalEntry } from '../planning/ledger.js';
import { PHASES } from '../planning/plan.js';
import { countText, plural } from '../status/figures.js';
import { skippedPackages } from '../status/messages.js';
import type { CopyStatus } from '../status/status.js';
import type { Run, Timeline } from '../status/timeline.js';
import { drawLegend, drawTimeline } from '../status/timeline-chart/drawing.js';
import { layOut } from '../status/timeline-chart/layout.js';
import { adviceOn } from './advice.js';
import type { Facts } from './facts.js';
import { dumpSizeText, measuredTimeText } from './figures.js';
import { type Content, html, markupOf } from './html.js';
import { bar, figures, list, note, page, section, table } from './page.js';

const MAX_TABLES = 15;
const MAX_LISTED = 100;
/** The picture is scaled to fit. Between the widths of paper and of a screen, its text stays legible on both. */
const TIMELINE_WIDTH = 740;

/** The report on a whole copy, for a reader who did not watch it: the verdict and its gaps first, then the times. */
export function reportPage(facts: Facts): string {
  const { status, timeline } = facts;
  const [tone, verdict] = verdictOn(status);
  const hasFailures = status.failures.length > 0;
  return page(`Database copy: ${verdict}`, [
    note('Database copy report'),
    html`<h1 class="${tone}">${verdict}</h1>`,
    overview(facts),
    hasFailures && retries(facts),
    status.warnings.length > 0 && section('Warnings', list(status.warnings)),
    status.types !== undefined && status.types.length > 0 && section('Types', list(status.types)),
    verification(status),
    skippedOrNotCopied(facts),
    timeline.runs.length > 0 && [timelineSection(timeline), isLoaded(status) && advice(facts), slowestTables(facts)],
    !hasFailures && retries(facts),
  ]);
}

function isLoaded({ packages }: CopyStatus): boolean {
  return packages.every((entry) => entry.import === '+');
}

function verdictOn(status: CopyStatus): [tone: 'good' | 'warning' | 'bad', verdict: string] {
  const { state, failures, notCopied } = status;
  const skipped = skippedPackages(status).length;
  if (state === 'cancelled') return ['bad', 'The copy was cancelled'];
  if (failures.length > 0) return ['bad', `The copy is not complete: ${plural(failures.length, 'package')} failed`];
  if (state === 'failed') return ['bad', 'All packages have ended, but the copy is not proved complete'];
  if (state !== 'complete') return ['warning', `The copy has not ended: it is ${state}`];
  if (skipped > 0) return ['warning', `The copy has finished, with ${plural(skipped, 'package')} left out`];
  if (!status.verification) return ['warning', 'The copy is complete, and was not verified'];
  if (status.warnings.length > 0)
    return ['warning', `The copy is verified, with ${plural(status.warnings.length, 'warning')}`];
  if (notCopied.length > 0) return ['warning', 'The copy is verified, and some objects were not copied'];
  return ['good', 'The copy is complete and verified'];
}

function overview({ status, timeline, tables, failedRuns }: Facts): Content {
  const { start, end, runs } = timeline;
  const verified = status.verification;
  const imported = status.packages.filter((entry) => entry.import === '+' && !entry.skipped).length;
  const hosts = plural(new Set(runs.map(({ host }) => host)).size, 'host');
  return [
    html`<p>${runs.length > 0 ? `Export and import ran on ${hosts}, from ${printLocalTime(start)} to ${printLocalTime(end)}.` : 'No job has begun.'}</p>`,
    figures([
      ['Export and import', measuredTimeText((end - start) / 1000)],
      ['Packages imported', `${countText(imported)} of ${countText(status.packages.length)}`],
      [verified ? 'Tables' : 'Tables exported', countText(verified?.tables ?? tables.length)],
      [verified ? 'Rows' : 'Rows exported', countText(verified?.rows ?? sum(tables, ({ rows }) => rows))],
      ['Dump size', dumpSizeText(isLoaded(status) ? sum(tables, ({ bytes }) => bytes) : 0)],
      ['Failed runs', countText(failedRuns.length)],
    ]),
  ];
}

function verification({ state, verification: found, problems }: CopyStatus): Content {
  if (!found) {
    const reason =
      state === 'complete' ? 'Verification was switched off.' : 'That follows when all packages are imported.';
    return section(
      'Verification',
      html`<p>The target has not been verified. ${problems.length === 0 && reason}</p>`,
      shortList(problems),
    );
  }
  const outcome = found.passed ? 'Passed.' : `Failed with ${plural(found.problems.length, 'difference')}.`;
  const scope = `${plural(found.tables, 'table')} with ${plural(found.rows, 'row')}`;
  return section(
    'Verification',
    html`<p><b>${outcome}</b> It compared ${found.method}: ${scope}.</p>`,
    note(`It ended at ${printLocalTime(Date.parse(found.at))}.`),
    shortList(found.problems),
    shortList(found.notes.map((line) => `Note: ${line}`)),
  );
}

/** Never cut short: every gap is named. */
function skippedOrNotCopied({ status, skippedTables }: Facts): Content {
  const skipped = [...skippedTables].map(
    ([name, tables]) =>
      html`<b>${name}</b> was skipped${tables.length > 0 && `, so the target may lack all or part of: ${tables.join(', ')}`}.`,
  );
  const lines = [...skipped, ...status.notCopied.map((line) => `Not copied: ${line}`)];
  return section('Skipped or not copied', list(lines) || html`<p>Nothing.</p>`);
}

function timelineSection(timeline: Timeline): Content {
  const titleOf = ({ name, phase, start, end, outcome }: Run): string =>
    `${name}: ${phase}, ${measuredTimeText((end - start) / 1000)}, ${outcome}`;
  return section(
    'Timeline',
    note(
      'Each row is a job slot of a host, and an empty stretch is an idle slot. The critical path is the chain of jobs, each waiting for the one before, that decided when the copy ended.',
    ),
    markupOf(drawLegend()),
    html`<div class="wide">${markupOf(drawTimeline(layOut(timeline, TIMELINE_WIDTH), titleOf))}</div>`,
  );
}

function advice(facts: Facts): Content {
  const withCode = (text: string): Content =>
    text.split('`').map((piece, index) => (index % 2 === 1 ? html`<code>${piece}</code>` : piece));
  const items = adviceOn(facts).map(
    ({ title, finding, remedy }) => html`<li><b>${title}.</b> ${finding} ${withCode(remedy)}</li>`,
  );
  return section(
    'What would shorten the next run',
    items.length > 0 ? html`<ol>${items}</ol>` : html`<p>No single cause stands out.</p>`,
    note(
      withCode(
        "These times were measured, and are not predicted savings. `distmon plan` predicts the effect of a change, from this run's times if `timeDir` names a copy of its Time Analyzer reports.",
      ),
    ),
  );
}

function slowestTables({ tables }: Facts): Content {
  const [slowest] = tables;
  if (!slowest) return undefined;
  const timeIfAny = (seconds: number): string => (seconds > 0 ? measuredTimeText(seconds) : '–');
  const longest = slowest.export + slowest.import;
  return section(
    'Slowest tables',
    note(
      "An import includes the table's key and indexes. The times of a split table's packages are added, although they may overlap.",
    ),
    markupOf(drawLegend(PHASES)),
    table(tables.slice(0, MAX_TABLES), [
      ['Table', 'name', (entry) => entry.table],
      ['', 'chart', (entry) => [bar('export', entry.export, longest), bar('import', entry.import, longest)]],
      ['Export', 'number', (entry) => timeIfAny(entry.export)],
      ['Import', 'number', (entry) => timeIfAny(entry.import)],
      ['Rows', 'number', ({ rows }) => countText(rows)],
      ['Dump', 'number', ({ bytes }) => dumpSizeText(bytes)],
      ['Package', 'word', ({ packages }) => (packages.length > 1 ? `${packages.length} parts` : packages)],
    ]),
  );
}

function retries({ status, failedRuns }: Facts): Content {
  const packages = new Map(status.packages.map((entry) => [entry.name, entry]));
  const outcomeOf = ({ name, phase }: JournalEntry): string => {
    const entry = packages.get(name);
    if (entry?.skipped) return 'skipped';
    return { '0': 'waiting', '?': 'running', '-': 'failed', '+': 'done', '++': 'done' }[entry?.[phase] ?? '0'];
  };
  const jobs = [...groupBy(failedRuns, ({ phase, name }) => `${phase} ${name}`).values()]
    .flatMap((runs) => runs.slice(-1).map((last) => ({ last, failures: runs.length, outcome: outcomeOf(last) })))
    .sort((a, b) => Number(a.outcome === 'done') - Number(b.outcome === 'done'));
  if (jobs.length === 0) return section('Failures and retries', html`<p>No run failed.</p>`);
  return section(
    'Failures and retries',
    table(jobs.slice(0, MAX_LISTED), [
      ['Package', 'name', ({ last }) => last.name],
      ['Job', 'word', ({ last }) => `${last.phase} on ${last.host}`],
      ['Failed runs', 'number', ({ failures }) => failures],
      ['Now', 'word', ({ outcome }) => (outcome === 'done' ? outcome : html`<b>${outcome}</b>`)],
      ['Last error', 'text', ({ last }) => last.failure?.lines.slice(0, 3).map((line) => html`<div>${line}</div>`)],
    ]),
    noteOnRest(jobs, 'summary.txt'),
  );
}

function shortList(lines: string[]): Content {
  return [list(lines.slice(0, MAX_LISTED)), noteOnRest(lines, 'info/verification.json')];
}

function noteOnRest({ length }: unknown[], file: string): Content {
  return (
    length > MAX_LISTED &&
    note(`And ${countText(length - MAX_LISTED)} more. When the copy has ended, ${file} in commDir has all.`)
  );
}
