import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { clockText, durationText } from '../../status/figures.js';
import { PHASE_TITLES } from '../../status/messages.js';
import type { Run, Timeline, Wait } from '../../status/timeline.js';
import { drawLegend } from '../../status/timeline-chart/drawing.js';
import { Pager, pageOf } from './pager.js';
import { Card, Empty, Head, PackageLink } from './parts.js';
import { usePolled } from './requests.js';
import { nodeOf, TimelineChart } from './timeline-chart.js';

const MAX_ZOOM = 64;
const PAGE_SIZE = 15;
const WAITS: Record<Wait, string> = {
  slot: 'A free slot',
  export: 'Its export',
  retry: 'Its last try',
  step: 'The step before it',
};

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
  const [page, setPage] = useState(0);
  return (
    <Card title="Critical path" aside={<Pager total={runs.length} size={PAGE_SIZE} page={page} onTurn={setPage} />}>
      <p class="strip muted">
        The chain of jobs that ends last, each waiting for the one before. Shorten it, and the copy ends sooner.
      </p>
      <table>
        <Head columns={['Package', 'Phase', 'Host', 'Waited for', 'Began', 'Time']} numbers={['Began', 'Time']} />
        <tbody>
          {pageOf(runs, PAGE_SIZE, page).map(({ name, phase, generation, host, waitedFor, start, end }) => (
            <tr key={`${phase}/${name}/${generation}`}>
              <th scope="row">
                <PackageLink name={name} />
              </th>
              <td>{PHASE_TITLES[phase]}</td>
              <td>{host}</td>
              <td>{waitedFor ? WAITS[waitedFor] : '–'}</td>
              <td class="number">{clockText(start, true)}</td>
              <td class="number">{durationText((end - start) / 1000)}</td>
            </tr>
          ))}
        </tbody>
      </table>
    </Card>
  );
}
