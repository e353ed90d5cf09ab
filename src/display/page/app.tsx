import type { VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import { clockText, percentText } from '../../status/figures.js';
import type { PageStatus } from '../web/api.js';
import { PauseButton } from './buttons.js';
import { Empty, OutLink } from './components.js';
import { Confirm, Confirmation, type PendingCommand } from './confirmation.js';
import { Hosts } from './hosts.js';
import { Overview } from './overview.js';
import { PackageList } from './package-list.js';
import { PackageView } from './package-view.js';
import { usePolled } from './requests.js';
import { hrefOf, type Route, useRoute } from './route.js';
import { TimelineView } from './timeline-view.js';

const TABS = { overview: 'Overview', hosts: 'Hosts', packages: 'Packages', timeline: 'Timeline' };
const DONE_SHOWN_MS = 8000;

export function App(): VNode {
  const route = useRoute();
  const { value: status, error } = usePolled<PageStatus>('status', 1000);
  const [pending, setPending] = useState<PendingCommand | undefined>(undefined);
  const [done, setDone] = useState('');
  const main = useRef<HTMLElement>(null);
  const title = error ? 'No answer' : status && titleOf(status);
  useEffect(() => {
    document.title = title ? `${title} · distmon` : 'distmon';
  }, [title]);
  useEffect(() => {
    // A link that was followed has gone with its view, and the keyboard would start again at the top.
    if (document.activeElement === document.body) main.current?.focus();
    scrollTo(0, 0);
  }, [route.view, route.choices.name]);
  useEffect(() => {
    const timer = setTimeout(() => setDone(''), DONE_SHOWN_MS);
    return () => clearTimeout(timer);
  }, [done]);
  const close = (message = ''): void => {
    setPending(undefined);
    setDone(message);
  };
  const tab = route.view === 'package' ? 'packages' : route.view;
  return (
    <Confirm.Provider value={setPending}>
      <header class="top">
        <div class="top-row">
          <span class="brand">
            <svg viewBox="0 0 16 16" aria-hidden="true">
              <path d="M2 3h8M5 8h9M3 13h7" />
            </svg>
            distmon
          </span>
          <nav aria-label="Views">
            {Object.entries(TABS).map(([view, label]) => (
              <a key={view} href={hrefOf(view)} aria-current={view === tab ? 'page' : undefined}>
                {label}
                {view === 'overview' && !!status?.failures.length && (
                  <span class="count">{status.failures.length} failed</span>
                )}
              </a>
            ))}
          </nav>
          {status?.server?.ui && <OutLink href={status.server.ui}>Temporal Web UI</OutLink>}
          {status && !status.server && <span class="muted">No Temporal server runs: read from commDir</span>}
          {status && <PauseButton status={status} />}
        </div>
        {error && (
          <p class="outage" role="alert">
            {error} {status && `What you see is from ${clockText(status.now, true)}.`}
          </p>
        )}
      </header>
      <main ref={main} tabIndex={-1} class={error ? 'stale' : undefined}>
        {status && viewOf(route, status)}
      </main>
      {pending && <Confirmation pending={pending} onClose={close} />}
      <output class="toast">{done}</output>
    </Confirm.Provider>
  );
}

function viewOf(route: Route, status: PageStatus): VNode {
  if (route.view !== 'overview' && status.packages.length === 0)
    return <Empty>Hosts, packages and jobs show here once the copy has been prepared.</Empty>;
  switch (route.view) {
    case 'hosts':
      return <Hosts status={status} />;
    case 'packages':
      return <PackageList status={status} route={route} />;
    case 'package':
      return <PackageView key={route.choices.name} status={status} name={route.choices.name ?? ''} />;
    case 'timeline':
      return <TimelineView />;
    default:
      return <Overview status={status} />;
  }
}

function titleOf({ failures, state, progress }: PageStatus): string {
  if (failures.length > 0) return `${failures.length} failed`;
  return state === 'running' ? percentText(progress) : state;
}
