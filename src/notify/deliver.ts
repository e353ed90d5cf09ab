import { maskOf } from '../config/secrets.js';
import { errorCode, messageOf } from '../system/errors.js';
import type { Channel, MailChannel, WebhookChannel } from './channels.js';
import type { Notification } from './notifications.js';

const TLS_PORT = 465;
const LOOPBACK = /^(localhost|127(\.\d+){3}|::1)$/;

/** Sends a notification once. Returns why that failed, in words that hold no secret. */
export function deliver(channel: Channel, notification: Notification): Promise<string | undefined> {
  return channel.kind === 'mail' ? mail(channel, notification) : post(channel, notification);
}

async function mail(
  { host, port, from, to, login }: MailChannel,
  { subject, text }: Notification,
): Promise<string | undefined> {
  const { createTransport } = await import('nodemailer');
  const guardsPassword = login !== undefined && !LOOPBACK.test(host);
  const transport = createTransport({
    host,
    port,
    secure: port === TLS_PORT,
    auth: login,
    requireTLS: guardsPassword,
    // Mail that may go in the clear is not held back by a relay's self-signed certificate.
    tls: { rejectUnauthorized: guardsPassword },
    connectionTimeout: 10_000,
    greetingTimeout: 15_000,
  });
  try {
    await transport.sendMail({ from, to, subject, text });
    return undefined;
  } catch (error) {
    // A server's answer to a login can repeat it, in base64.
    if (errorCode(error) === 'EAUTH') return 'the server refused mailUser and mailPassword';
    return maskOf({}, [login?.pass])(messageOf(error));
  }
}

/** The messages of `fetch` can hold the URL, and so can the answer. Only codes are passed on. */
async function post({ url }: WebhookChannel, notification: Notification): Promise<string | undefined> {
  try {
    const target = new URL(url);
    const headers = new Headers({ 'content-type': 'application/json' });
    if (target.username || target.password) {
      const login = decodeURIComponent(`${target.username}:${target.password}`);
      headers.set('authorization', `Basic ${Buffer.from(login).toString('base64')}`);
      [target.username, target.password] = ['', ''];
    }
    const body = JSON.stringify(notification);
    const { ok, status } = await fetch(target, { method: 'POST', headers, body, redirect: 'manual' });
    return ok ? undefined : `it answered with HTTP status ${status}`;
  } catch (error) {
    const code = error instanceof Error ? errorCode(error.cause) : undefined;
    return `it could not be reached${code ? ` (${code})` : ''}`;
  }
}
