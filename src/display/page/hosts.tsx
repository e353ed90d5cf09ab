import type { VNode } from 'preact';
import { PHASES } from '../../planning/plan.js';
import { plural } from '../../status/figures.js';
import { failureHeading } from '../../status/messages.js';
import type { HostStatus } from '../../status/status.js';
import { hasEnded, workerOf } from '../../status/verdict.js';
import type { PageStatus } from '../web/api.js';
import { JobNumbersButton } from './buttons.js';
import { Badge, Card, Empty } from './components.js';
import { COUNT_COLUMNS, freeText, PhaseCells } from './host-table.js';
import { hrefOf } from './route.js';
import { RunningJobs } from './running-jobs.js';
import { Head } from './table.js';

export function Hosts({ status }: { status: PageStatus }): VNode {
  return (
    <>
      <h1>Hosts</h1>
      <div class="panels">
        {status.hosts.map((host) => (
          <HostPanel key={host.host} host={host} status={status} />
        ))}
      </div>
    </>
  );
}

function HostPanel({ host, status }: { host: HostStatus; status: PageStatus }): VNode {
  const name = host.host;
  const running = status.running.filter((job) => job.host === name);
  const [failure, ...more] = status.failures.filter((each) => each.host === name);
  const allFailed = hrefOf('packages', { host: name, state: 'failed' });
  const worker = workerOf(host);
  const aside = (
    <>
      <Badge tone={worker.tone} text={host.retired ? worker.text : `worker ${worker.text}`} />
      <a href={hrefOf('packages', { host: name })}>Packages</a>
      {!host.retired && !hasEnded(status) && <JobNumbersButton host={host} />}
    </>
  );
  return (
    <Card title={name} aside={aside}>
      {failure && (
        <p class="strip bad">
          <a href={more.length > 0 ? allFailed : hrefOf('package', { name: failure.name })}>
            {failureHeading(failure)}
            {more.length > 0 && `, and ${plural(more.length, 'other package')}`}
          </a>
        </p>
      )}
      <table class="tight">
        <Head columns={['Phase', 'Progress', ...COUNT_COLUMNS, 'Slots']} numbers={[...COUNT_COLUMNS, 'Slots']} />
        <tbody>
          {PHASES.map((phase) => (
            <tr key={phase}>
              <PhaseCells host={host} phase={phase} />
            </tr>
          ))}
        </tbody>
      </table>
      <p class="strip muted">Free dump space: {freeText(host)}</p>
      {running.length > 0 ? <RunningJobs jobs={running} status={status} /> : <Empty>No job is running.</Empty>}
    </Card>
  );
}
