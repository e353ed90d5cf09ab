import type { VNode } from 'preact';
import { PHASES, type Phase } from '../../planning/plan.js';
import { bytesText, countText, percentText, slotsText } from '../../status/figures.js';
import { PHASE_TITLES } from '../../status/messages.js';
import type { CopyStatus, HostStatus } from '../../status/status.js';
import { workerOf } from '../../status/verdict.js';
import { Badge } from './components.js';
import { hrefOf } from './route.js';
import { Head } from './table.js';

export const COUNT_COLUMNS = ['Total', 'Initial', 'Running', 'Completed', 'Failed'];

export function HostTable({ status }: { status: CopyStatus }): VNode {
  const numbers = [...COUNT_COLUMNS, 'Slots in use', 'Free dump space'];
  return (
    <section class="card" aria-label="Hosts">
      <table class="hosts">
        <Head columns={['Host', 'Worker', 'Phase', 'Progress', ...numbers]} numbers={numbers} />
        {status.hosts.map((host) => (
          <tbody key={host.host}>
            {PHASES.map((phase, index) => (
              <tr key={phase}>
                {index === 0 && (
                  <>
                    <th scope="rowgroup" rowSpan={2}>
                      <a href={hrefOf('packages', { host: host.host })}>{host.host}</a>
                    </th>
                    <td rowSpan={2}>
                      <Badge {...workerOf(host)} />
                    </td>
                  </>
                )}
                <PhaseCells host={host} phase={phase} />
                {index === 0 && (
                  <td rowSpan={2} class="number">
                    {freeText(host)}
                  </td>
                )}
              </tr>
            ))}
          </tbody>
        ))}
      </table>
    </section>
  );
}

/** A host's phase: its name, its progress, the `COUNT_COLUMNS` and its slots. */
export function PhaseCells({ host, phase }: { host: HostStatus; phase: Phase }): VNode {
  const { progress, total, initial, running, completed, failed } = host[phase];
  const cell = (count: number, style = ''): VNode => (
    <td class={`number ${count === 0 ? 'muted' : style}`}>{countText(count)}</td>
  );
  return (
    <>
      <td>{PHASE_TITLES[phase]}</td>
      <td class="wide">
        <span class="bar-row">
          <progress class={phase} value={progress} aria-label={`${PHASE_TITLES[phase]} on ${host.host}`} />
          <span>{percentText(progress)}</span>
        </span>
      </td>
      {[total, initial, running, completed].map((count) => cell(count))}
      {cell(failed, 'alarm')}
      <td class="number">{slotsText(host[phase])}</td>
    </>
  );
}

export function freeText({ freeBytes }: HostStatus): string {
  return freeBytes === undefined ? '–' : bytesText(freeBytes);
}
