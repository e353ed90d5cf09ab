import { groupBy, sum } from '../planning/collections.js';
import { plural } from '../status/figures.js';
import type { Run, Timeline, TimelineLane } from '../status/timeline.js';
import { measuredTimeText } from './figures.js';
import { type Content, html } from './html.js';
import { legend, percent } from './page.js';

/** With more slots than this, rows are too low for names. */
const MAX_TALL_ROWS = 32;
/** The shares of the whole width that a letter of a name needs, and from which a run has room for a gap after it. */
const LETTER = 0.0078;
const APART_FROM = 0.004;
const MAX_TICKS = 8;
const TICK_SECONDS = [
  0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14_400, 21_600, 43_200,
];

/** A row for each slot of each lane, with a bar for each run. */
export function timelineChart({ start, end, lanes, runs }: Timeline): Content {
  const length = Math.max(end - start, 1);
  const isDense = sum(lanes, ({ slots }) => slots) > MAX_TALL_ROWS;
  const bySlot = groupBy(runs, ({ host, phase, slot }) => `${host} ${phase} ${slot}`);
  const barOf = (run: Run): Content => {
    const share = (run.end - run.start) / length;
    const classes = [colourOf(run), run.critical && ' critical', share >= APART_FROM && ' apart'];
    const place = `left:${percent(run.start - start, length)};width:${percent(share, 1)}`;
    const title = `${run.name}: ${run.phase}, ${measuredTimeText((run.end - run.start) / 1000)}, ${run.outcome}`;
    return html`<div class="${classes}" style="${place}" title="${title}">${!isDense && share >= LETTER * (run.name.length + 1) && run.name}</div>`;
  };
  const rowsOf = ({ host, phase, slots }: TimelineLane): Content => {
    const rows = Array.from({ length: slots }, (_, slot) => bySlot.get(`${host} ${phase} ${slot}`) ?? []);
    return html`\n<div class="lane"><div><b>${host}</b> ${phase}</div><div>${rows.map((row) => html`<div class="slot">${row.map(barOf)}</div>`)}</div></div>`;
  };
  const keys = (['running', 'failed', 'stopped'] as const)
    .filter((outcome) => runs.some((run) => run.outcome === outcome))
    .map((outcome): [string, string] => [outcome === 'running' ? 'stopped running' : outcome, outcome]);
  const label = `${plural(runs.length, 'run')} by host and slot, over ${measuredTimeText(length / 1000)}`;
  return [
    legend([['export', 'export'], ['import', 'import'], ...keys, ['critical', 'critical path']]),
    html`<div class="${isDense && 'dense'}" role="img" aria-label="${label}">${axis(length / 1000)}${lanes.map(rowsOf)}</div>`,
  ];
}

function colourOf({ phase, outcome }: Run): string {
  if (outcome === 'running') return `${phase} running`;
  return outcome === 'done' ? phase : outcome;
}

function axis(seconds: number): Content {
  const step =
    TICK_SECONDS.find((each) => seconds / each <= MAX_TICKS) ?? 86_400 * Math.ceil(seconds / MAX_TICKS / 86_400);
  // The last label needs room to its right.
  const ticks = Array.from({ length: Math.floor((0.93 * seconds) / step) + 1 }, (_, index) => index * step);
  const marks = ticks.map(
    (at) => html`<span style="left:${percent(at, seconds)}">${at === 0 ? 0 : measuredTimeText(at)}</span>`,
  );
  return html`<div class="axis"><div></div><div>${marks}</div></div>`;
}
