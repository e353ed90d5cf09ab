import { groupBy, sum } from '../../planning/collections.js';
import { percentText, plural } from '../figures.js';
import type { Run } from '../timeline.js';
import { type Bar, type Layout, LETTER_WIDTH, type PlacedLane } from './layout.js';

/** An element of HTML or SVG, or a text. The page turns it into Preact's nodes, and the report into markup. */
export type Drawing = string | [tag: string, attributes: Record<string, string | number>, ...children: Drawing[]];

const AXIS_HEIGHT = 28;
const MAX_NAMES = 300;
const MIN_NAMED_HEIGHT = 13;
/** In the order of painting, so that no other bar hides a failure. */
const COLOURS = ['export', 'import', 'export running', 'import running', 'stopped', 'failed'];
const LEGEND = {
  export: 'Export',
  import: 'Import',
  running: 'Running',
  failed: 'Failed',
  stopped: 'Stopped',
  critical: 'Critical path',
  idle: 'Idle',
};

/**
 * The axis, and below it a picture for each lane, so that a printer can break the page between lanes.
 * `titleOf` gives the bars the browser's own tooltips, which need no script but an element for each run.
 */
export function drawTimeline(layout: Layout, titleOf?: (run: Run) => string): Drawing {
  const { width, lanes, ticks } = layout;
  const named = new Set(lanes.flatMap(({ bars }) => bars.filter(hasRoomForName)).slice(0, MAX_NAMES));
  const times = ticks
    .filter(({ x, label }) => x + 5 + label.length * LETTER_WIDTH < width)
    .map(({ x, label }): Drawing => ['text', { x: x + 5, y: 19 }, label]);
  const rows = lanes.map((lane): Drawing => {
    const names = lane.bars.filter((bar) => named.has(bar)).map(drawName);
    const titles = titleOf ? lane.bars.map((bar) => drawTitle(bar, titleOf(bar.run))) : [];
    const plot = drawPlot(layout, lane.height, [...drawBars(lane.bars), ...names, ...titles]);
    return ['div', { class: 'lane' }, drawLabel(lane), plot];
  });
  const axis: Drawing = ['div', { class: 'axis' }, ['div', {}], drawPlot(layout, AXIS_HEIGHT, times)];
  const runs = sum(lanes, ({ bars }) => bars.length);
  const label = `${plural(runs, 'run')} of R3load by host and slot`;
  return ['div', { class: 'timeline', role: 'img', 'aria-label': label }, axis, ...rows];
}

export function drawLegend(only?: readonly (keyof typeof LEGEND)[]): Drawing {
  const entries = Object.entries(LEGEND).filter(([key]) => only?.some((each) => each === key) ?? true);
  return ['div', { class: 'legend' }, ...entries.map(([key, label]): Drawing => ['span', { class: key }, label])];
}

/** The classes that colour a run's bar. */
export function colourOf({ phase, outcome }: Pick<Run, 'phase' | 'outcome'>): string {
  if (outcome === 'done') return phase;
  return outcome === 'running' ? `${phase} running` : outcome;
}

function drawLabel({ host, phase, slots, busy }: PlacedLane): Drawing {
  const load = `${plural(slots, 'slot')}, ${percentText(busy)} busy`;
  return ['div', {}, ['span', {}, ['b', {}, host], ` ${phase}`], ['small', {}, load]];
}

function drawPlot({ width, ticks }: Layout, height: number, content: Drawing[]): Drawing {
  const grid: Drawing = ['path', { class: 'grid', d: ticks.map(({ x }) => `M${x + 0.5} 0v${height}`).join('') }];
  return ['svg', { width, height, viewBox: `0 0 ${width} ${height}` }, grid, ...content];
}

/** One path for many bars, since ten thousand elements would make the page crawl. */
function drawBars(bars: Bar[]): Drawing[] {
  const groups = groupBy(bars, ({ run }) => colourOf(run));
  groups.set(
    'critical',
    bars.filter(({ run }) => run.critical),
  );
  return [...COLOURS, 'critical'].flatMap((colour): Drawing[] => {
    const d = groups.get(colour)?.map(outlineOf).join('');
    return d ? [['path', { class: colour, d }]] : [];
  });
}

function drawName({ run, x, y, height }: Bar): Drawing {
  const place = { x: Math.round(x) + 4, y: y + height / 2 };
  return ['text', { class: run.outcome === 'running' ? 'package on-pale' : 'package', ...place }, run.name];
}

function drawTitle(bar: Bar, title: string): Drawing {
  return ['path', { d: outlineOf(bar) }, ['title', {}, title]];
}

function outlineOf({ x, y, width, height }: Bar): string {
  return `M${x.toFixed(2)} ${y}h${width.toFixed(2)}v${height}h-${width.toFixed(2)}z`;
}

function hasRoomForName({ run, width, height }: Bar): boolean {
  return height >= MIN_NAMED_HEIGHT && width > run.name.length * LETTER_WIDTH + 8;
}
