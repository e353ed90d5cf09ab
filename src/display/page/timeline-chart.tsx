import type { VNode } from 'preact';
import { useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import { clockText, durationText, percentText, plural } from '../../status/figures.js';
import { PHASE_TITLES } from '../../status/messages.js';
import type { Run, Timeline } from '../../status/timeline.js';
import { OUTCOME_BADGES } from './package-state.js';
import { hrefOf } from './route.js';
import { AXIS_HEIGHT, barAt, layOut, type PlacedRun, pathOf } from './timeline-layout.js';

const KINDS = ['export', 'import', 'export running', 'import running', 'stopped', 'failed'];
const RIGHT_MARGIN = 16;
const MAX_NAMES = 300;
const LETTER_WIDTH = 6.7;

export function TimelineChart({ timeline, zoom }: { timeline: Timeline; zoom: number }): VNode {
  const frame = useRef<HTMLDivElement>(null);
  const [room, setRoom] = useState(0);
  const [pointed, setPointed] = useState<{ bar: PlacedRun; left: number; top: number } | undefined>(undefined);
  useLayoutEffect(() => {
    const observer = new ResizeObserver(() => setRoom(frame.current?.clientWidth ?? 0));
    if (frame.current) observer.observe(frame.current);
    return () => observer.disconnect();
  }, []);
  const width = Math.max(room, 100) * zoom;
  // Zooming keeps the moment in the middle where it is.
  const middle = useRef(0.5);
  useLayoutEffect(() => {
    frame.current?.scrollTo(middle.current * width - room / 2, 0);
  }, [width, room]);
  const { height, lanes, bars, ticks, tickSeconds } = useMemo(
    () => layOut(timeline, width - RIGHT_MARGIN),
    [timeline, width],
  );
  const paths = useMemo(
    () => [
      ...KINDS.map((kind) => (
        <path key={kind} class={kind} d={pathOf(bars.filter(({ run }) => kindOf(run) === kind))} />
      )),
      <path key="critical" class="critical" d={pathOf(bars.filter(({ run }) => run.critical))} />,
      ...bars
        .filter(hasRoomForName)
        .slice(0, MAX_NAMES)
        .map(({ run, x, y, height }) => (
          <text
            key={`${x}/${y}`}
            class={run.outcome === 'running' ? 'name on-pale' : 'name'}
            x={x + 4}
            y={y + height / 2}
          >
            {run.name}
          </text>
        )),
    ],
    [bars],
  );
  const point = ({ clientX, clientY, currentTarget }: MouseEvent & { currentTarget: Element }): void => {
    const box = currentTarget.getBoundingClientRect();
    const bar = barAt(bars, clientX - box.left, clientY - box.top);
    setPointed(
      bar && { bar, left: Math.min(clientX + 12, innerWidth - 320), top: Math.min(clientY + 16, innerHeight - 70) },
    );
  };
  return (
    <div class="chart">
      <div style={{ paddingTop: `${AXIS_HEIGHT}px` }}>
        {lanes.map(({ host, phase, slots, busy, height: laneHeight }) => (
          <div key={`${host}/${phase}`} class="lane" style={{ height: `${laneHeight}px` }}>
            <span>
              <b>{host}</b> {phase}
            </span>
            <small class="muted">
              {plural(slots, 'slot')}, {percentText(busy)} busy
            </small>
          </div>
        ))}
      </div>
      <div
        class="plot"
        ref={frame}
        onScroll={({ currentTarget }) => {
          middle.current = (currentTarget.scrollLeft + room / 2) / width;
        }}
      >
        {/* biome-ignore lint/a11y/useKeyWithClickEvents: the critical path below and the package list have the same links */}
        <svg
          width={width}
          height={height}
          role="img"
          aria-label={`${plural(bars.length, 'run')} of R3load by host and slot`}
          class={pointed && 'pointing'}
          onPointerMove={point}
          onPointerLeave={() => setPointed(undefined)}
          onClick={() => pointed && location.assign(hrefOf('package', { name: pointed.bar.run.name }))}
        >
          <path
            class="grid"
            d={[
              ...ticks.map(({ x }) => `M${x + 0.5} 8V${height}`),
              ...lanes.map(({ top }) => `M0 ${top + 0.5}H${width}`),
            ].join('')}
          />
          {ticks
            .filter(({ x }) => x < width - 60)
            .map(({ x, time }) => (
              <text key={time} x={x + 5} y={19}>
                {clockText(time, tickSeconds < 60)}
              </text>
            ))}
          {paths}
          {pointed && <path class="pointed" d={pathOf([pointed.bar])} />}
        </svg>
      </div>
      {pointed && <Tip run={pointed.bar.run} left={pointed.left} top={pointed.top} />}
    </div>
  );
}

function Tip({
  run: { name, phase, host, start, end, outcome },
  left,
  top,
}: {
  run: Run;
  left: number;
  top: number;
}): VNode {
  return (
    <div class="tip" role="tooltip" style={{ left: `${left}px`, top: `${top}px` }}>
      <b>
        {PHASE_TITLES[phase]} of {name} on {host}
      </b>
      <br />
      {OUTCOME_BADGES[outcome].text} · {durationText((end - start) / 1000)} from {clockText(start, true)}
    </div>
  );
}

function hasRoomForName({ run, width, height }: PlacedRun): boolean {
  return height >= 13 && width > run.name.length * LETTER_WIDTH + 8;
}

function kindOf({ phase, outcome }: Run): string {
  if (outcome === 'done') return phase;
  return outcome === 'running' ? `${phase} running` : outcome;
}
