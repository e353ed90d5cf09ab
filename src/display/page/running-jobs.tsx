import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { durationText, sizeText } from '../../status/figures.js';
import { PHASE_TITLES } from '../../status/messages.js';
import type { RunningJob } from '../../status/status.js';
import type { PageStatus } from '../web/api.js';
import { Pager, pageOf } from './pager.js';
import { Head, PackageLink } from './parts.js';

const PAGE_SIZE = 12;

export function RunningJobs({
  jobs,
  status,
  withHost,
}: {
  jobs: RunningJob[];
  status: PageStatus;
  withHost?: boolean;
}): VNode {
  const [page, setPage] = useState(0);
  const numbers = ['Size', 'Tasks done', 'Running for'];
  return (
    <>
      <table>
        <Head columns={['Package', 'Phase', ...(withHost ? ['Host'] : []), ...numbers]} numbers={numbers} />
        <tbody>
          {pageOf(jobs, PAGE_SIZE, page).map(({ name, phase, host, size, since, tasks }) => (
            <tr key={`${phase}/${name}`}>
              <th scope="row">
                <PackageLink name={name} />
              </th>
              <td>{PHASE_TITLES[phase]}</td>
              {withHost && <td>{host}</td>}
              <td class="number">{size > 0 ? sizeText(size, status.sizeUnit) : '–'}</td>
              <td class="number">{tasks ? `${tasks.done} of ${tasks.total}` : '–'}</td>
              <td class="number">{durationText(Math.round((status.now - Date.parse(since)) / 1000))}</td>
            </tr>
          ))}
        </tbody>
      </table>
      <Pager total={jobs.length} size={PAGE_SIZE} page={page} onTurn={setPage} />
    </>
  );
}
