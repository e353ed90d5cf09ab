import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { clockText, durationText } from '../../status/figures.js';
import { PHASE_TITLES } from '../../status/messages.js';
import type { Run, Timeline, Wait } from '../../status/timeline.js';
import { drawLegend } from '../../status/timeline-chart/drawing.js';
import { Card, Empty, PackageLink } from './components.js';
import { usePaged } from './pager.js';
import { usePolled } from './requests.js';
import { type Column, Table } from './table.js';
import { nodeOf, TimelineChart } from './timeline-chart.js';

const MAX_ZOOM = 64;
const PAGE_SIZE = 15;
const WAITS: Record<Wait, string> = {
  slot: 'A free slot',
  export: 'Its export',
  retry: 'Its last try',
  step: 'The step before it',
};
const COLUMNS: Column<Run>[] = [
  ['Package', ({ name }) => <PackageLink name={name} />],
  ['Phase', ({ phase }) => PHASE_TITLES[phase]],
  ['Host', ({ host }) => host],
  ['Waited for', ({ waitedFor }) => (waitedFor ? WAITS[waitedFor] : '–')],
  ['Began', ({ start }) => clockText(start, true), 'number'],
  ['Time', ({ start, end }) => durationText((end - start) / 1000), 'number'],
];

export function TimelineView(): VNode | null {
  const { value: timeline, error } = usePolled<Timeline | null>('timeline', 2000);
  const [zoom, setZoom] = useState(1);
  if (timeline === undefined) return <Empty>{error ?? 'Reading the journals…'}</Empty>;
  if (!timeline?.runs.length) return <Empty>The timeline shows here once the first job has begun.</Empty>;
  return (
    <>
      <h1>Timeline</h1>
      <section class="card" aria-label="Jobs by host and slot">
        <header class="toolbar">
          {nodeOf(drawLegend())}
          <span class="pager">
            <button type="button" disabled={zoom === 1} onClick={() => setZoom(zoom / 2)}>
              Zoom out
            </button>
            <button type="button" disabled={zoom === MAX_ZOOM} onClick={() => setZoom(zoom * 2)}>
              Zoom in
            </button>
          </span>
        </header>
        <TimelineChart timeline={timeline} zoom={zoom} />
      </section>
      <CriticalPath runs={timeline.runs.filter(({ critical }) => critical)} />
    </>
  );
}

function CriticalPath({ runs }: { runs: Run[] }): VNode {
  const [rows, pager] = usePaged(runs, PAGE_SIZE);
  return (
    <Card title="Critical path" aside={pager}>
      <p class="strip muted">
        The chain of jobs that ends last, each waiting for the one before. Shorten it, and the copy ends sooner.
      </p>
      <Table rows={rows} keyOf={({ phase, name, generation }) => `${phase}/${name}/${generation}`} columns={COLUMNS} />
    </Card>
  );
}
