import { hostname } from 'node:os';
import type { CommDir } from '../commdir/commdir.js';
import { type Monitor, monitorFor } from '../config/monitor.js';
import { addressesIn, MAIL_SERVER } from '../config/notifications.js';
import type { Settings } from '../config/settings.js';

export interface MailChannel {
  kind: 'mail';
  host: string;
  port: number;
  from: string;
  to: string[];
  login?: { user: string; pass: string } | undefined;
}

export interface WebhookChannel {
  kind: 'webhook';
  url: string;
}

export type Channel = MailChannel | WebhookChannel;

/** Where this process can send to. What it was told itself counts before the host's monitor properties. */
export async function channelsOf(settings: Settings, commDir: CommDir, host: string): Promise<Channel[]> {
  const { mailPassword: pass, webhookUrl: url } = settings.options;
  const own = monitorFor(settings, host, 'export');
  const shared = await commDir.readMonitor(host, 'export').catch((): Monitor => ({}));
  const [server, from = `distmon@${hostname()}`, to, user] = (
    ['mailServer', 'mailFrom', 'mailTo', 'mailUser'] as const
  ).map((name) => own[name] ?? shared[name]);
  const [, name, address = name, port = 25] = MAIL_SERVER.exec(server ?? '') ?? [];
  const login = user && pass ? { user, pass } : undefined;
  const channels: Channel[] = url ? [{ kind: 'webhook', url }] : [];
  // Without the password, mail is left to a process that has it.
  if (address && to && (login || !user))
    channels.push({ kind: 'mail', host: address, port: Number(port), from, to: addressesIn(to), login });
  return channels;
}
