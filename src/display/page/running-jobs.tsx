import type { VNode } from 'preact';
import { durationText, sizeText } from '../../status/figures.js';
import { PHASE_TITLES } from '../../status/messages.js';
import type { RunningJob } from '../../status/status.js';
import type { PageStatus } from '../web/api.js';
import { PackageLink } from './components.js';
import { usePaged } from './pager.js';
import { type Column, Table } from './table.js';

const PAGE_SIZE = 12;

type RunningJobsProps = { jobs: RunningJob[]; status: PageStatus; withHost?: boolean };

export function RunningJobs({ jobs, status, withHost }: RunningJobsProps): VNode {
  const [rows, pager] = usePaged(jobs, PAGE_SIZE);
  const all: Column<RunningJob>[] = [
    ['Package', ({ name }) => <PackageLink name={name} />],
    ['Phase', ({ phase }) => PHASE_TITLES[phase]],
    ['Host', ({ host }) => host],
    ['Size', ({ size }) => (size > 0 ? sizeText(size, status.sizeUnit) : '–'), 'number'],
    ['Tasks done', ({ tasks }) => (tasks ? `${tasks.done} of ${tasks.total}` : '–'), 'number'],
    ['Running for', ({ since }) => durationText(Math.round((status.now - Date.parse(since)) / 1000)), 'number'],
  ];
  const columns = all.filter(([title]) => withHost || title !== 'Host');
  return (
    <>
      <Table rows={rows} keyOf={({ phase, name }) => `${phase}/${name}`} columns={columns} />
      {pager}
    </>
  );
}
