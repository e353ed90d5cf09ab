import { type ComponentChild, h, type VNode } from 'preact';
import { useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import { clockText, durationText } from '../../status/figures.js';
import { PHASE_TITLES } from '../../status/messages.js';
import type { Timeline } from '../../status/timeline.js';
import { type Drawing, drawTimeline } from '../../status/timeline-chart/drawing.js';
import { type Bar, barAt, type Layout, layOut } from '../../status/timeline-chart/layout.js';
import { LABEL_WIDTH } from '../../status/timeline-chart/style.js';
import { OUTCOME_BADGES } from './package-state.js';
import { hrefOf } from './route.js';

interface Pointed {
  bar: Bar;
  /** Of the bar's lane, within the chart. */
  laneTop: number;
  clientX: number;
  clientY: number;
}

/** The drawing that the report has too, with zoom, a tooltip, and a click that opens the package. */
export function TimelineChart({ timeline, zoom }: { timeline: Timeline; zoom: number }): VNode {
  const frame = useRef<HTMLDivElement>(null);
  const [room, setRoom] = useState(0);
  const [pointed, setPointed] = useState<Pointed | undefined>(undefined);
  useLayoutEffect(() => {
    const observer = new ResizeObserver(() => setRoom((frame.current?.clientWidth ?? 0) - LABEL_WIDTH));
    if (frame.current) observer.observe(frame.current);
    return () => observer.disconnect();
  }, []);
  const width = Math.max(room, 100) * zoom;
  // Zooming keeps the moment in the middle where it is.
  const middle = useRef(0.5);
  useLayoutEffect(() => {
    frame.current?.scrollTo(middle.current * width - room / 2, 0);
  }, [width, room]);
  const layout = useMemo(() => layOut(timeline, width), [timeline, width]);
  const chart = useMemo(() => nodeOf(drawTimeline(layout)), [layout]);
  return (
    // biome-ignore lint/a11y: the critical path below and the package list have the same links for the keyboard
    <div
      ref={frame}
      class={pointed ? 'chart pointing' : 'chart'}
      onScroll={({ currentTarget }) => {
        middle.current = (currentTarget.scrollLeft + room / 2) / width;
      }}
      onPointerMove={(event) => setPointed(pointedBy(event, layout))}
      onPointerLeave={() => setPointed(undefined)}
      onClick={() => pointed && location.assign(hrefOf('package', { name: pointed.bar.run.name }))}
    >
      {chart}
      {pointed && <Tooltip {...pointed} />}
    </div>
  );
}

export function nodeOf(drawing: Drawing): ComponentChild {
  if (typeof drawing === 'string') return drawing;
  const [tag, attributes, ...children] = drawing;
  return h(tag, attributes, children.map(nodeOf));
}

function pointedBy(
  { target, currentTarget, clientX, clientY }: PointerEvent & { currentTarget: Element },
  { lanes }: Layout,
): Pointed | undefined {
  const plot = target instanceof Element && target.closest('svg');
  const lane = plot && lanes[[...currentTarget.querySelectorAll('.lane svg')].indexOf(plot)];
  if (!lane) return undefined;
  const { left, top } = plot.getBoundingClientRect();
  const bar = barAt(lane, clientX - left, clientY - top);
  return bar && { bar, laneTop: top - currentTarget.getBoundingClientRect().top, clientX, clientY };
}

function Tooltip({ bar: { run, x, y, width, height }, laneTop, clientX, clientY }: Pointed): VNode {
  const barBox = { left: `${LABEL_WIDTH + x}px`, top: `${laneTop + y}px`, width: `${width}px`, height: `${height}px` };
  const [left, top] = [Math.min(clientX + 12, innerWidth - 320), Math.min(clientY + 16, innerHeight - 70)];
  return (
    <>
      <div class="pointed" style={barBox} />
      <div class="tip" role="tooltip" style={{ left: `${left}px`, top: `${top}px` }}>
        <b>
          {PHASE_TITLES[run.phase]} of {run.name} on {run.host}
        </b>
        <br />
        {OUTCOME_BADGES[run.outcome].text} · {durationText((run.end - run.start) / 1000)} from{' '}
        {clockText(run.start, true)}
      </div>
    </>
  );
}
