import { sum } from '../../planning/collections.js';
import { clockText } from '../figures.js';
import { isSameHostPhase, type Run, type Timeline, type TimelineLane } from '../timeline.js';

export const LETTER_WIDTH = 6.7;
/** Slots get thinner until all lanes together are about this high. */
const WISHED_HEIGHT = 440;
const SLOT_HEIGHTS = { min: 6, max: 24 };
const LANE_PADDING = 5;
const MIN_LANE_HEIGHT = 40;
const RIGHT_MARGIN = 16;
const TICK_SECONDS = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10_800, 21_600, 43_200, 86_400];
const MIN_TICK_DISTANCE = 110;

/** Lengths are in pixels. */
export interface Layout {
  width: number;
  lanes: PlacedLane[];
  ticks: { x: number; label: string }[];
}

export interface PlacedLane extends TimelineLane {
  height: number;
  /** The share of its slots' time, from its first start to its last end, in which they ran a job. */
  busy: number;
  bars: Bar[];
}

/** A run's place, from the top left corner of its lane. */
export interface Bar {
  run: Run;
  x: number;
  y: number;
  width: number;
  height: number;
}

export function layOut({ start, end, lanes, runs }: Timeline, width: number): Layout {
  const scale = (width - RIGHT_MARGIN) / Math.max(end - start, 1000);
  const allSlots = sum(lanes, ({ slots }) => slots);
  const slotHeight = Math.min(Math.max(Math.floor(WISHED_HEIGHT / allSlots), SLOT_HEIGHTS.min), SLOT_HEIGHTS.max);
  const place = (lane: TimelineLane): PlacedLane => {
    const own = runs.filter((run) => isSameHostPhase(run, lane));
    const height = Math.max(lane.slots * slotHeight + 2 * LANE_PADDING, MIN_LANE_HEIGHT);
    const firstSlot = Math.round((height - lane.slots * slotHeight) / 2) + 1;
    const bars = own.map((run) => ({
      run,
      x: (run.start - start) * scale,
      y: firstSlot + run.slot * slotHeight,
      width: widthOf(run, scale),
      height: Math.floor(slotHeight * 0.85),
    }));
    return { ...lane, height, busy: busyShare(own, lane.slots), bars };
  };
  return { width, lanes: lanes.map(place), ticks: ticksOf(start, end, scale) };
}

/** A bar that is too thin to hit counts from a few pixels away. */
export function barAt({ bars }: PlacedLane, x: number, y: number): Bar | undefined {
  const inRow = bars.filter((bar) => y >= bar.y - 1 && y <= bar.y + bar.height);
  const within = (reach: number): Bar | undefined =>
    inRow.find((bar) => x >= bar.x - reach && x <= bar.x + bar.width + reach);
  return within(0) ?? within(3);
}

/** A hairline parts two jobs that follow each other. It fades where jobs are short, so as not to look like idle time. */
function widthOf({ start, end, outcome }: Run, scale: number): number {
  const length = (end - start) * scale;
  return Math.max(length - Math.min(length / 16, 1), outcome === 'done' ? 0.5 : 3);
}

function busyShare(runs: Run[], slots: number): number {
  const last = runs.reduce((latest, { end }) => Math.max(latest, end), 0);
  const offered = (last - (runs[0]?.start ?? last)) * slots;
  return offered > 0 ? sum(runs, ({ start, end }) => end - start) / offered : 1;
}

function ticksOf(start: number, end: number, scale: number): Layout['ticks'] {
  // A time of another day has its date before it.
  const distance = Math.max(MIN_TICK_DISTANCE, (clockText(start, true).length + 1) * LETTER_WIDTH);
  const needed = distance / scale / 1000;
  const seconds = TICK_SECONDS.find((each) => each >= needed) ?? Math.ceil(needed / 86_400) * 86_400;
  const [step, zone] = [seconds * 1000, new Date(start).getTimezoneOffset() * 60_000];
  const ticks: Layout['ticks'] = [];
  for (let time = Math.ceil((start - zone) / step) * step + zone; time <= end; time += step)
    ticks.push({ x: Math.round((time - start) * scale), label: clockText(time, seconds < 60) });
  return ticks;
}
