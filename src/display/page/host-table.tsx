import type { VNode } from 'preact';
import { PHASES } from '../../planning/plan.js';
import { bytesText } from '../../status/figures.js';
import { PHASE_TITLES } from '../../status/messages.js';
import type { CopyStatus, HostPhaseStatus, HostStatus } from '../../status/status.js';
import { workerOf } from '../../status/verdict.js';
import { Badge, Bar, COUNT_COLUMNS, CountCells, Head } from './parts.js';
import { hrefOf } from './route.js';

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
                <td>{PHASE_TITLES[phase]}</td>
                <td class="wide">
                  <Bar share={host[phase].progress} kind={phase} label={`${PHASE_TITLES[phase]} on ${host.host}`} />
                </td>
                <CountCells counts={host[phase]} />
                <td class="number">{slotsText(host[phase])}</td>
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

export function slotsText({ slotsInUse, jobs }: HostPhaseStatus): string {
  return `${slotsInUse} of ${jobs ?? '?'}`;
}

export function freeText({ freeBytes }: HostStatus): string {
  return freeBytes === undefined ? '–' : bytesText(freeBytes);
}
