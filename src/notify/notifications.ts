import type { CommDir } from '../commdir/commdir.js';
import type { JournalReader } from '../commdir/journal.js';
import { sum } from '../planning/collections.js';
import { PHASES } from '../planning/plan.js';
import { plural } from '../status/figures.js';
import { describeFailures, describeOutcome, skippedPackages } from '../status/messages.js';
import type { CopyStatus, FailureStatus } from '../status/status.js';
import { hasEnded } from '../status/verdict.js';

/** What a webhook gets. A mail has the subject and the text. */
export interface Notification {
  event: 'package-failed' | 'host-silent' | 'source-alert' | 'copy-ended';
  subject: string;
  /** Begins with the subject, since chat services show nothing else. */
  text: string;
  /** The copy's id. */
  copy: string;
  /** ISO 8601. */
  at: string;
  /** As in `status --json`. */
  state: CopyStatus['state'];
  /** Those that failed, or at the end those that were skipped. */
  packages: string[];
  /** Those that are silent, or on which a package failed. */
  hosts: string[];
}

/** Something to notify of. Every process that sees it gives it the same key. */
export type Incident = { key: string } & (
  | { event: 'package-failed'; failure: FailureStatus }
  | { event: 'host-silent'; host: string }
  | { event: 'source-alert'; alert: string }
  | { event: 'copy-ended' }
);

export function failuresIn({ failures }: CopyStatus): Incident[] {
  return failures.map((failure) => ({
    event: 'package-failed',
    key: `${failure.phase} ${failure.name} ${failure.generation}`,
    failure,
  }));
}

export function alertsIn({ live }: CopyStatus): Incident[] {
  return (live?.alerts ?? []).map(({ text, since }) => ({
    event: 'source-alert',
    key: JSON.stringify([since, text]),
    alert: text,
  }));
}

/** A copy ends again after a redo, which raises generations, and after a cancel. */
export async function endIn(status: CopyStatus, commDir: CommDir, { ledger }: JournalReader): Promise<Incident[]> {
  const { state } = status;
  if (state === 'cancelled') return [{ event: 'copy-ended', key: `${state} ${await commDir.result.stamp()}` }];
  if (!hasEnded(status)) return [];
  const generations = sum([...ledger.import.values()], ({ generation }) => generation);
  return [{ event: 'copy-ended', key: `${state} ${generations}` }];
}

/**
 * The hosts that the copy waits for, and whose worker has not reached the server for twice the heartbeat timeout.
 * A watcher that has only just begun cannot tell them from workers that are starting too.
 */
export async function silencesIn(
  status: CopyStatus,
  commDir: CommDir,
  { entries }: JournalReader,
  watchedMs: number,
): Promise<Incident[]> {
  const options = await commDir.runOptions.read();
  if (!options || watchedMs < 2 * options.heartbeatMs || entries.length === 0 || status.state === 'cancelled')
    return [];
  const hasOneWorker = options.mode === 'hosts';
  const incidents: Incident[] = [];
  for (const host of status.hosts.filter(({ retired }) => !retired)) {
    const awaited = PHASES.filter((phase) => {
      const { total, completed, blocked, running, served } = host[phase];
      const hasWork = completed + blocked < total || (hasOneWorker && status.state === 'verifying');
      // An export or import command that has ended, with no job left running, is not missed.
      return hasWork && (hasOneWorker || served || running > 0);
    });
    for (const phase of hasOneWorker && awaited.length > 0 ? (['export'] as const) : awaited) {
      const worker = commDir.worker(host.host, phase);
      const lastContact = await worker.stamp();
      if (((await worker.age()) ?? 0) > 2 * options.heartbeatMs)
        incidents.push({ event: 'host-silent', key: `${host.host} ${phase} ${lastContact}`, host: host.host });
    }
  }
  return incidents;
}

/** One notification for incidents of one kind. */
export function notificationOf(
  incidents: Incident[],
  status: CopyStatus,
  copy: { id: string; commDir: string },
): Notification {
  const failures = incidents.flatMap((incident) => ('failure' in incident ? [incident.failure] : []));
  const silent = [...new Set(incidents.flatMap((incident) => ('host' in incident ? [incident.host] : [])))];
  const alerts = incidents.flatMap((incident) => ('alert' in incident ? [incident.alert] : []));
  const wording = {
    'package-failed': () => onFailures(failures),
    'host-silent': () => onSilence(silent),
    'source-alert': () => onAlerts(alerts),
    'copy-ended': () => onEnd(status),
  };
  const { lines, ...about } = wording[incidents[0]?.event ?? 'copy-ended']();
  const subject = `distmon: ${about.subject}`;
  const paragraphs = [[subject], lines, [`Copy ${copy.id}, in ${copy.commDir}`]].filter(({ length }) => length > 0);
  const text = paragraphs.map((paragraph) => paragraph.join('\n')).join('\n\n');
  return { ...about, subject, text, copy: copy.id, at: new Date().toISOString(), state: status.state };
}

type Wording = Pick<Notification, 'event' | 'subject' | 'packages' | 'hosts'> & { lines: string[] };

function onFailures(failures: FailureStatus[]): Wording {
  const [only] = failures.length === 1 ? failures : [];
  return {
    event: 'package-failed',
    subject: only
      ? `The ${only.phase} of ${only.name} failed on ${only.host}`
      : `${plural(failures.length, 'package')} failed`,
    lines: describeFailures(failures),
    packages: failures.map(({ name }) => name),
    hosts: [...new Set(failures.map(({ host }) => host))],
  };
}

function onSilence(hosts: string[]): Wording {
  return {
    event: 'host-silent',
    subject: `${hosts.join(', ')} ${hosts.length === 1 ? 'is' : 'are'} silent`,
    lines: [
      ...hosts.map((host) => `The worker of ${host} no longer reaches the Temporal server, and the copy waits for it.`),
      '  Next: check the server, the machine and the network, and start the worker again.',
      '        If a host is lost for good, hand its work to another with distmon failover.',
    ],
    packages: [],
    hosts,
  };
}

function onAlerts(alerts: string[]): Wording {
  const [subject = ''] = alerts[0]?.split(/[.:,](?:\s|$)/) ?? [];
  return { event: 'source-alert', subject, lines: alerts, packages: [], hosts: [] };
}

function onEnd(status: CopyStatus): Wording {
  const [verdict = '', ...lines] = status.state === 'cancelled' ? ['The copy was cancelled.'] : describeOutcome(status);
  return {
    event: 'copy-ended',
    subject: verdict.replace(/\.$/, ''),
    lines,
    packages: skippedPackages(status),
    hosts: [],
  };
}
