import type { ComponentChildren, VNode } from 'preact';
import { sum } from '../../planning/collections.js';
import { hasPhase, PHASES, type Phase } from '../../planning/plan.js';
import { bytesText, clockText, countText, durationText, percentText, throughputText } from '../../status/figures.js';
import { replicationFacts } from '../../status/live-facts.js';
import { describeOutcome, PHASE_TITLES } from '../../status/messages.js';
import { estimateText, hasEnded, headlineOf, hostWarnings, phaseOf, remainingText } from '../../status/verdict.js';
import type { PageStatus } from '../web/api.js';
import { Card, Empty, Facts, WithCommand } from './components.js';
import { Failures } from './failures.js';
import { HostTable } from './host-table.js';
import { stateIn } from './package-state.js';
import { RunningJobs } from './running-jobs.js';

export function Overview({ status }: { status: PageStatus }): VNode {
  const { text, tone, next } = headlineOf(status);
  const { source, target, hosts, running, estimate, failures } = status;
  // Several failures push the tiles off the first screen.
  const finish = estimate && failures.length > 1 && estimateText(estimate);
  return (
    <>
      <header class="headline">
        <h1 aria-live="polite">
          <span class={`dot ${tone}`} />
          {text}
        </h1>
        {source && (
          <Facts
            facts={{
              Source: source,
              Target: target,
              Phase: phaseOf(status),
              ...replicationFacts(status.live),
              'Estimated finish': finish,
            }}
          />
        )}
        {next && (
          <p>
            To go on, run: <code>{next}</code>
          </p>
        )}
      </header>
      <Failures status={status} />
      {hostWarnings(status, status.server !== null).map((warning) => (
        <p key={warning.text} class={`notice ${warning.tone}`}>
          {warning.text} {warning.next && <code>{warning.next}</code>}
        </p>
      ))}
      {status.live?.alerts.map((alert) => (
        <p key={alert.text} class="notice bad">
          <WithCommand text={alert.text} />
        </p>
      ))}
      {hasEnded(status) && <Outcome status={status} />}
      {hosts.length === 0 && <Empty>This page follows the copy by itself once it has been prepared.</Empty>}
      {hosts.length > 0 && <Tiles status={status} />}
      {hosts.length > 0 && <HostTable status={status} />}
      {running.length > 0 && (
        <Card title="Running now" aside={<span class="muted">Longest first</span>}>
          <RunningJobs jobs={running} status={status} withHost />
        </Card>
      )}
    </>
  );
}

function Outcome({ status }: { status: PageStatus }): VNode {
  return (
    <section class={`notice ${headlineOf(status).tone}`} aria-label="Result">
      {describeOutcome(status)
        .slice(1)
        .map((line) => (
          <p key={line}>
            <WithCommand text={line.trim()} />
          </p>
        ))}
    </section>
  );
}

function Tiles({ status }: { status: PageStatus }): VNode {
  const { progress, totals, startedAt, endedAt, now, sizeUnit } = status;
  const elapsed =
    startedAt && durationText(Math.round(((endedAt ? Date.parse(endedAt) : now) - Date.parse(startedAt)) / 1000));
  const [finish, note] = finishOf(status);
  return (
    <div class="tiles">
      <Tile label={endedAt ? 'Ended' : 'Estimated finish'} value={finish}>
        <p class="lines">{note}</p>
      </Tile>
      <Tile label="Progress by size" value={percentText(progress)}>
        <progress class="both" value={progress} aria-label="Progress by size" />
        {startedAt ? `Began ${clockText(startedAt)}, ${endedAt ? `took ${elapsed}` : `${elapsed} ago`}` : 'Not begun'}
      </Tile>
      {PHASES.map((phase) => {
        const { completed, total, progress: share } = totals[phase];
        return (
          <Tile
            key={phase}
            label={PHASE_TITLES[phase]}
            value={percentText(share)}
            beside={throughputText(totals[phase])}
          >
            <progress class={phase} value={share} aria-label={PHASE_TITLES[phase]} />
            {countText(completed)} of {countText(total)} packages
            {sizeUnit === 'bytes' && ` · ${dataText(status, phase)}`}
          </Tile>
        );
      })}
    </div>
  );
}

function dataText({ packages }: PageStatus, phase: Phase): string {
  const withRows = packages.filter((entry) => hasPhase(entry, 'export'));
  const sizeOf = (some: typeof packages): string => bytesText(sum(some, ({ size }) => size));
  return `${sizeOf(withRows.filter((entry) => stateIn(entry, phase) === 'completed'))} of ${sizeOf(withRows)}`;
}

function finishOf({ endedAt, estimate, failures, state }: PageStatus): [value: string, note: string] {
  if (endedAt) return [clockText(endedAt), 'When the last job ended'];
  if (state === 'verifying') return ['Loaded', 'Only the verification is left'];
  if (state === 'following') return ['Loaded', 'The copy ends with the cut-over'];
  if (state !== 'running') return ['–', 'Known only while the copy runs'];
  if (!estimate) return ['–', 'Too little is done to tell'];
  const condition = failures.length > 0 ? '\nIf failed packages are reset now' : '\nVerification comes after that';
  return [clockText(estimate.finishAt), `In about ${remainingText(estimate.remainingSeconds)}${condition}`];
}

interface TileProps {
  label: string;
  value: string;
  beside?: string | undefined;
  children: ComponentChildren;
}

function Tile({ label, value, beside, children }: TileProps): VNode {
  return (
    <section class="card tile" aria-label={label}>
      <h2>{label}</h2>
      <p class="value">
        {value} {beside && <small>{beside}</small>}
      </p>
      <div class="muted">{children}</div>
    </section>
  );
}
