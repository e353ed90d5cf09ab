import { rm } from 'node:fs/promises';
import { json } from 'node:stream/consumers';
import { openLog } from '../system/log.js';
import { pause } from '../system/wait.js';
import type { Channel } from './channels.js';
import { deliver } from './deliver.js';
import type { Notification } from './notifications.js';

/*
 * A process that delivers one notification. It outlives the command that started it, so a copy never waits for a mail
 * server. Its request comes on standard input, since it holds secrets. Standard output takes warnings back.
 */

export interface SendRequest {
  channel: Channel;
  notification: Notification;
  /** The files that keep other processes from sending the same. */
  claims: string[];
  log: string;
  /** The wait before each further try. */
  retryMs: number[];
  limitMs: number;
}

const { channel, notification, claims, retryMs, limitMs, ...request } = (await json(process.stdin)) as SendRequest;
const log = openLog(request.log, { level: 3 });
const what = `The ${channel.kind === 'mail' ? 'mail' : 'webhook call'} "${notification.subject}"`;
process.stdout.on('error', () => undefined);

function warn(message: string): Promise<unknown> {
  log.warning(message);
  return new Promise((done) => process.stdout.write(`${message.replaceAll(/\s+/g, ' ')}\n`, done));
}

const NO_ANSWER = Symbol('no answer');
for (const wait of [...retryMs, undefined]) {
  const fault = await Promise.race([deliver(channel, notification), pause(limitMs).then(() => NO_ANSWER)]);
  if (fault === undefined) log.info(`${what} was sent.`);
  if (fault === NO_ANSWER)
    await warn(`${what} got no answer in ${limitMs / 1000} s. It may have arrived, and is not sent again.`);
  if (typeof fault !== 'string') break;
  if (wait === undefined) {
    // Another host may have a better way there.
    await Promise.allSettled(claims.map((path) => rm(path)));
    await warn(`${what} was given up: ${fault}.`);
  } else {
    await warn(`${what} failed, and is tried again in ${wait / 1000} s: ${fault}.`);
    await pause(wait);
  }
}
process.exit(0);
