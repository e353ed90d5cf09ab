import { createHash } from 'node:crypto';
import { join } from 'node:path';
import type { CommDir } from '../commdir/commdir.js';
import type { Settings } from '../config/settings.js';
import { type CopyStatus, readStatus } from '../status/status.js';
import { messageOf } from '../system/errors.js';
import { createOnce, listIfPresent, makeFolder } from '../system/files.js';
import { pause, unlessAborted } from '../system/wait.js';
import { type Channel, channelsOf } from './channels.js';
import { alertsIn, endIn, failuresIn, type Incident, notificationOf, silencesIn } from './notifications.js';
import { startSender } from './start-sender.js';

interface WatchOptions {
  settings: Settings;
  commDir: CommDir;
  /** Whose monitor properties count. By default the first host's. */
  host?: string;
  /** Gets warnings. */
  say?: ((message: string) => void) | undefined;
}

const TICK_MS = 1000;
const DELIVERY = { retryMs: [5000, 30_000], limitMs: 30_000 };
const MAX_FAILURE_GAP_MS = 5 * 60_000;
/** Senders go on after the command. This short wait is for a container, which ends with it. */
const LAST_DELIVERY_WAIT_MS = 1000;

/**
 * Sends notifications until the signal is aborted, and never throws. Any number of processes may watch one
 * copy, so that none of them is needed: of each incident, the one that claims it in commDir sends the notification.
 */
export async function keepWatch(options: WatchOptions, signal: AbortSignal): Promise<void> {
  const notifier = new Notifier(options);
  let complaint: string | undefined;
  for (let isLast = false; !isLast; ) {
    await pause(notifier.intervalMs, signal);
    isLast = signal.aborted;
    await notifier.check(isLast).catch((error: unknown) => {
      const message = messageOf(error).replace(/\.\w+\.tmp\b/g, '');
      if (message !== complaint) options.say?.(`Notifications are held up: ${message}`);
      complaint = message;
    });
  }
  await unlessAborted(Promise.all(notifier.lastDeliveries), AbortSignal.timeout(LAST_DELIVERY_WAIT_MS));
}

class Notifier {
  intervalMs: number = TICK_MS;
  /** Those of the last check that had something to send. */
  lastDeliveries: Promise<void>[] = [];
  private readonly began = performance.now();
  /** A claim that a sender has given up is left to the other processes. */
  private readonly taken = new Set<string>();
  private failureGapMs = TICK_MS;
  private failuresDue = 0;

  constructor(private readonly options: WatchOptions) {}

  async check(isLast: boolean): Promise<void> {
    const { settings, commDir } = this.options;
    const host = this.options.host ?? settings.options.hostNames?.[0] ?? (await commDir.readJournal())?.plan.hosts[0];
    const channels = await channelsOf(settings, commDir, host ?? '');
    const journal = channels.length > 0 && (await commDir.readJournal());
    if (!journal) return;
    this.intervalMs = TICK_MS + journal.plan.packages.length;
    const status = await readStatus(commDir, journal);
    const now = performance.now();
    const send = (incidents: Incident[]): Promise<Promise<void>[]> =>
      this.send(incidents, channels, status, journal.plan.id);

    if (status.failures.length === 0) [this.failureGapMs, this.failuresDue] = [TICK_MS, 0];
    const onFailures = now >= this.failuresDue || isLast ? await send(failuresIn(status)) : [];
    // When a database is down every package fails, so each notification in a row gathers for twice as long.
    if (onFailures.length > 0) {
      this.failuresDue = now + this.failureGapMs;
      this.failureGapMs = Math.min(2 * this.failureGapMs, MAX_FAILURE_GAP_MS);
    }
    const deliveries = [
      ...onFailures,
      ...(await send(isLast ? [] : await silencesIn(status, commDir, journal, now - this.began))),
      ...(await send(alertsIn(status))),
      ...(await send(await endIn(status, commDir, journal))),
    ];
    if (deliveries.length > 0) this.lastDeliveries = deliveries;
  }

  /** Returns the deliveries that it has begun. */
  private async send(
    incidents: Incident[],
    channels: Channel[],
    status: CopyStatus,
    planId: string,
  ): Promise<Promise<void>[]> {
    if (incidents.length === 0) return [];
    const { settings, commDir, say = () => undefined } = this.options;
    const folder = commDir.path('info', 'notifications');
    const claimed = new Set(await listIfPresent(folder));
    const copy = { id: await commDir.copyId(), commDir: commDir.root };
    const deliveries: Promise<void>[] = [];
    for (const channel of channels) {
      const mine = new Map<string, Incident>();
      for (const incident of incidents) {
        const name = `${createHash('sha256').update(`${planId} ${incident.key}`).digest('hex').slice(0, 24)}.${channel.kind}`;
        if (claimed.has(name) || this.taken.has(name)) continue;
        await makeFolder(folder);
        if (!(await createOnce(join(folder, name), `${incident.event} ${incident.key}\n`, { durable: false })))
          continue;
        this.taken.add(name);
        mine.set(join(folder, name), incident);
      }
      if (mine.size === 0) continue;
      const notification = notificationOf([...mine.values()], status, copy);
      const log = join(settings.workDir, 'notifications.log');
      deliveries.push(startSender({ channel, notification, claims: [...mine.keys()], log, ...DELIVERY }, say));
    }
    return deliveries;
  }
}
