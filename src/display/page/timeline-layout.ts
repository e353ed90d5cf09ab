import { sum } from '../../planning/collections.js';
import type { Run, Timeline, TimelineLane } from '../../status/timeline.js';

export const AXIS_HEIGHT = 28;
/** Slots get thinner until the chart is about this high. */
const WISHED_HEIGHT = 440;
const SLOT_HEIGHTS = { min: 6, max: 24 };
const LANE_PADDING = 5;
const MIN_LANE_HEIGHT = 40;
const TICK_SECONDS = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10_800, 21_600, 43_200, 86_400];
const MIN_TICK_DISTANCE = 110;

interface PlacedLane extends TimelineLane {
  top: number;
  height: number;
  /** The share of its slots' time, from its first start to its last end, in which they ran a job. */
  busy: number;
}

export interface PlacedRun {
  run: Run;
  x: number;
  y: number;
  width: number;
  height: number;
}

export interface Layout {
  height: number;
  lanes: PlacedLane[];
  bars: PlacedRun[];
  ticks: { x: number; time: number }[];
  tickSeconds: number;
}

/** Places a timeline on a chart of the given width, in pixels. */
export function layOut({ start, end, lanes, runs }: Timeline, width: number): Layout {
  const scale = width / Math.max(end - start, 1000);
  const layout: Layout = { height: AXIS_HEIGHT, lanes: [], bars: [], ...ticksOf(start, end, scale) };
  const allSlots = sum(lanes, ({ slots }) => slots);
  const slotHeight = Math.min(Math.max(Math.floor(WISHED_HEIGHT / allSlots), SLOT_HEIGHTS.min), SLOT_HEIGHTS.max);
  const barHeight = Math.floor(slotHeight * 0.85);
  for (const lane of lanes) {
    const own = runs.filter(({ host, phase }) => host === lane.host && phase === lane.phase);
    const height = Math.max(lane.slots * slotHeight + 2 * LANE_PADDING, MIN_LANE_HEIGHT);
    const firstSlot = layout.height + Math.round((height - lane.slots * slotHeight) / 2) + 1;
    let [worked, last] = [0, 0];
    for (const run of own) {
      const length = (run.end - run.start) * scale;
      // A hairline parts two jobs that follow each other. It fades where jobs are short, so as not to look like idle time.
      const width = Math.max(length - Math.min(length / 16, 1), run.outcome === 'done' ? 0.5 : 3);
      layout.bars.push({
        run,
        x: (run.start - start) * scale,
        y: firstSlot + run.slot * slotHeight,
        width,
        height: barHeight,
      });
      [worked, last] = [worked + run.end - run.start, Math.max(last, run.end)];
    }
    const offered = (last - (own[0]?.start ?? last)) * lane.slots;
    layout.lanes.push({ ...lane, top: layout.height, height, busy: offered > 0 ? worked / offered : 1 });
    layout.height += height;
  }
  return layout;
}

/** One path for many bars, since ten thousand elements would make the page crawl. */
export function pathOf(bars: PlacedRun[]): string {
  return bars
    .map(({ x, y, width, height }) => `M${x.toFixed(2)} ${y}h${width.toFixed(2)}v${height}h-${width.toFixed(2)}z`)
    .join('');
}

export function barAt(bars: PlacedRun[], x: number, y: number): PlacedRun | undefined {
  const inRow = bars.filter((bar) => y >= bar.y - 1 && y <= bar.y + bar.height);
  const within = (reach: number): PlacedRun | undefined =>
    inRow.find((bar) => x >= bar.x - reach && x <= bar.x + bar.width + reach);
  return within(0) ?? within(3);
}

function ticksOf(start: number, end: number, scale: number): Pick<Layout, 'ticks' | 'tickSeconds'> {
  const needed = MIN_TICK_DISTANCE / scale / 1000;
  const tickSeconds = TICK_SECONDS.find((seconds) => seconds >= needed) ?? Math.ceil(needed / 86_400) * 86_400;
  const [step, zone] = [tickSeconds * 1000, new Date(start).getTimezoneOffset() * 60_000];
  const ticks: Layout['ticks'] = [];
  for (let time = Math.ceil((start - zone) / step) * step + zone; time <= end; time += step)
    ticks.push({ x: Math.round((time - start) * scale), time });
  return { ticks, tickSeconds };
}
