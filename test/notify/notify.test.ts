import { utimesSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { checkMigmonArgs } from '../../src/config/monitor.js';
import { Problems } from '../../src/config/problems.js';
import { channelsOf } from '../../src/notify/channels.js';
import { silencesIn } from '../../src/notify/notifications.js';
import { startSender } from '../../src/notify/start-sender.js';
import { keepWatch } from '../../src/notify/watch.js';
import { readStatus } from '../../src/status/status.js';
import { mailListener, webhookListener } from '../support/listeners.js';
import { PaperCopy } from '../support/paper-copy.js';
import { until } from '../support/sandbox.js';
import { use } from '../support/use.js';

const paperCopy = () => use(new PaperCopy({ P: { host: 'A' }, Q: { host: 'B' } }));

function lastSeen(copy, host, secondsAgo) {
  const time = Date.now() / 1000 - secondsAgo;
  utimesSync(copy.write(`commDir/info/locks/${host}.export/worker.json`, '{}'), time, time);
}

test('three watchers tell once of a failure, a silent host and the end, by mail and to the webhook', async () => {
  const copy = paperCopy();
  const [smtp, hook] = [use(await mailListener({ password: 'SECRET-1' })), use(await webhookListener())];
  const settings = copy.settings({
    migmonArgs: `-mailServer ${smtp.address} -mailFrom copy@example.com -mailTo a@example.com b@example.com`,
    mailUser: 'dba',
    mailPassword: 'SECRET-1',
    webhookUrl: `http://me:SECRET%402@${hook.address}/SECRET-3`,
  });
  copy.ran('P', 'export', 0, 1, 'retrying', { failure: { lines: ['first'] } });
  copy.ran('P', 'export', 1, 2, 'failed', { failure: { lines: ['(DB) ERROR: tablespace full'] } });
  copy.ran('Q', 'export', 0, 1);
  lastSeen(copy, 'A', 60);
  lastSeen(copy, 'B', 60);
  const stop = new AbortController();
  const watchers = ['A', 'B', undefined].map((host) =>
    keepWatch({ settings, commDir: copy.commDir, host }, stop.signal),
  );
  await until('two have come', () => smtp.mails.length >= 2 && hook.calls.length >= 2);
  copy.ran('P', 'export', 3, 4);
  for (const name of ['P', 'Q']) copy.ran(name, 'import', 4, 5);
  copy.record('result', { state: 'complete', problems: [] });
  stop.abort();
  await Promise.all(watchers);
  await until('all are sent', () => copy.read('notifications.log').match(/was sent/g).length >= 6);

  const subjects = ['B is silent', 'The copy is complete', 'The export of P failed on A'].map((it) => `distmon: ${it}`);
  for (const got of [smtp.mails, hook.calls]) expect(got.map(({ subject }) => subject).sort()).toEqual(subjects);
  expect(copy.list('commDir/info/notifications')).toHaveLength(6);
  expect(smtp.mails.find(({ subject }) => subject === subjects[2])).toMatchObject({
    user: 'dba',
    from: 'copy@example.com',
    to: ['a@example.com', 'b@example.com'],
    text: expect.stringMatching(/tablespace full[\s\S]*distmon reset P/),
  });
  expect(hook.calls.find(({ event }) => event === 'package-failed')).toMatchObject({
    packages: ['P'],
    hosts: ['A'],
    path: '/SECRET-3',
    authorization: `Basic ${btoa('me:SECRET@2')}`,
  });
  expect(copy.files().filter((name) => copy.read(name).includes('SECRET'))).toEqual([]);
});

test('a host is silent only once the copy has begun and the watcher has waited for it', async () => {
  const copy = paperCopy();
  const silent = async (watchedMs) => {
    const journal = await copy.journal();
    const incidents = await silencesIn(await readStatus(copy.commDir, journal), copy.commDir, journal, watchedMs);
    return incidents.map(({ host }) => host);
  };
  lastSeen(copy, 'A', 60);
  lastSeen(copy, 'B', -600);
  expect(await silent(5000)).toEqual([]);
  copy.ran('P', 'export', 0);
  expect([await silent(0), await silent(5000)]).toEqual([[], ['A']]);
  copy.record('failovers', [{ from: 'A', to: 'B' }]);
  expect(await silent(5000)).toEqual([]);
});

describe('a sender', () => {
  const send = async (channel, limitMs = 60_000) => {
    const copy = paperCopy();
    const order = { channel, notification: { subject: 'S', text: 'T' }, retryMs: [0], limitMs };
    const warnings = [];
    await startSender({ ...order, claims: [copy.write('claim', '')], log: copy.path('log') }, (it) =>
      warnings.push(it),
    );
    expect(warnings.join() + copy.read('log')).not.toMatch(/SECRET|AUTH/);
    return { warnings, keepsClaim: copy.has('claim') };
  };

  test('tries again after a refusal', async () => {
    const hook = use(await webhookListener({ statuses: [503] }));
    expect(await send({ kind: 'webhook', url: `http://${hook.address}/SECRET` })).toEqual({
      warnings: ['The webhook call "S" failed, and is tried again in 0 s: it answered with HTTP status 503.'],
      keepsClaim: true,
    });
    expect(hook.calls).toHaveLength(2);
  });

  test('leaves to other hosts what it cannot send', async () => {
    const { port, mails } = use(await mailListener({ password: 'right' }));
    const login = { user: 'dba', pass: 'SECRET' };
    const result = await send({
      kind: 'mail',
      host: '127.0.0.1',
      port,
      from: 'a@example.com',
      to: ['b@example.com'],
      login,
    });
    expect(result.warnings.at(-1)).toBe('The mail "S" was given up: the server refused mailUser and mailPassword.');
    expect([result.keepsClaim, mails]).toEqual([false, []]);
  });

  test('does not repeat what may have arrived', async () => {
    const hook = use(await webhookListener({ hangs: true }));
    expect(await send({ kind: 'webhook', url: `http://${hook.address}/SECRET` }, 200)).toEqual({
      warnings: [expect.stringMatching(/got no answer/)],
      keepsClaim: true,
    });
  });
});

test('wrong options are named without their secrets, and mail is left to who has the password', async () => {
  const copy = paperCopy();
  for (const [name, value] of Object.entries({ webhookUrl: 'example.com/SECRET', mailServer: 'me:SECRET@example.com' }))
    expect(() => copy.settings({ [name]: value })).toThrow(
      new RegExp(`^command line: ${name} is not valid\\. (?!.*SECRET)`),
    );
  const problems = new Problems();
  checkMigmonArgs(copy.settings({ migmonArgs: '-mailTo a@example.com' }), problems);
  expect(problems).toMatchObject({
    errors: [expect.stringMatching(/mailTo is set, and mailServer is not/)],
    warnings: [],
  });

  copy.edit(
    'commDir/A/export_monitor_cmd.properties',
    (text) => `${text}mailServer=[::1]:587\nmailTo=a\nmailUser=dba\n`,
  );
  expect(await channelsOf(copy.settings(), copy.commDir, 'A')).toEqual([]);
  expect(await channelsOf(copy.settings({ mailPassword: 'pw' }), copy.commDir, 'A')).toMatchObject([
    { host: '::1', port: 587, to: ['a'], login: { user: 'dba', pass: 'pw' } },
  ]);
});
