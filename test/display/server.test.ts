// The guards of the display's server, tried on a display that this file starts.
import { once } from 'node:events';
import { symlinkSync } from 'node:fs';
import { request } from 'node:http';
import { text } from 'node:stream/consumers';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { startDisplay } from '../support/browser.js';
import { RecordedCopy } from '../support/recorded-copy.js';

const box = new RecordedCopy({ share: 1 });
const ROUTES = ['/api/status', '/api/timeline', '/api/tables?search=T', '/api/package?name=P1'];
let address: URL;
let token: string | null;

beforeAll(async () => {
  address = new URL((await startDisplay(box)).url);
  token = address.searchParams.get('token');
});
afterAll(() => box.destroy());

/** Always connects to the display. `headers` only change what it is told. */
async function ask(path, { headers = {}, body = undefined, bearer = token } = {}) {
  const sent = request({
    host: address.hostname,
    port: address.port,
    path,
    method: body === undefined ? 'GET' : 'POST',
    headers: { ...(bearer && { authorization: `Bearer ${bearer}` }), ...headers },
  });
  const [response] = await once(sent.end(typeof body === 'object' ? JSON.stringify(body) : body), 'response');
  return { status: response.statusCode, headers: response.headers, text: await text(response) };
}
const statusOf = async (path, options = {}) => (await ask(path, options)).status;
const commandsRun = () => box.read('distribution_monitor_display.log').match(/The page asks for.*/g) ?? [];

test('it listens on loopback, and says what to do when its port is taken', async () => {
  expect(address.hostname).toBe('127.0.0.1');
  expect((await box.expectExit(2, `display --port ${address.port}`)).stderr).toMatch(/cannot listen.*\n {2}Next: /);
});

test('every request needs the token', async () => {
  for (const path of ROUTES) {
    expect([
      await statusOf(path),
      await statusOf(path, { bearer: '' }),
      await statusOf(path, { bearer: `${token}x` }),
    ]).toEqual([200, 401, 401]);
  }
  for (const path of ['/', '/?token=', '/?token=wrong', '/other', `/api/status?token=${token}`])
    expect(await statusOf(path, { bearer: '' })).toBe(401);
  expect(await statusOf('/api/commands', { bearer: '', body: { type: 'pause' } })).toBe(401);
  expect(commandsRun()).toEqual([]);
  const { status, headers } = await ask(`/?token=${token}`, { bearer: '' });
  expect([status, headers['referrer-policy']]).toEqual([200, 'no-referrer']);
  expect(headers['content-security-policy']).toMatch(
    /^default-src 'none'; script-src 'sha256-[^ ]+'; .*frame-ancestors 'none'/,
  );
});

test('Host and Origin must be its own, even with the token', async () => {
  for (const host of ['other.example', `localhost.example:${address.port}`, '127.0.0.1.example', 'x@localhost'])
    expect(await statusOf('/api/status', { headers: { host } })).toBe(403);
  // The near end of a tunnel has a port of its own.
  for (const host of ['localhost:9000', '[::1]:9000'])
    expect(await statusOf('/api/status', { headers: { host, origin: `http://${host}` } })).toBe(200);
  for (const origin of ['http://other.example', 'null', 'http://127.0.0.1:1'])
    expect(await statusOf('/api/commands', { headers: { origin }, body: { type: 'pause' } })).toBe(403);
  expect(commandsRun()).toEqual([]);
});

test("only the copy's own logs can be read", async () => {
  const logOf = async (name) => JSON.parse((await ask(`/api/package?name=${name}`)).text).logs.export?.text;
  box.write('private.log', 'private');
  box.write('commDir/APP1/export_logs/OTHER.log', 'private');
  box.write('commDir/APP1/export_logs/P1.log', `${'an early line\n'.repeat(10_000)}the last line\n`);
  symlinkSync(box.path('private.log'), box.path('commDir/APP1/export_logs/P3.log'));
  box.write('elsewhere/P2.log', 'private');
  symlinkSync(box.path('elsewhere'), box.path('commDir/APP2/export_logs'));

  expect(await logOf('P1')).toMatch(/^(an early line\n){2000,2400}the last line\n$/);
  expect([await logOf('P2'), await logOf('P3')]).toEqual([undefined, undefined]);
  for (const name of ['OTHER', '../../../private', box.path('private'), 'P1\0', ''])
    expect(await statusOf(`/api/package?name=${encodeURIComponent(name)}`)).toBe(404);
  for (const path of ['/private.log', '/../private.log', '//private.log', '/commDir/info/plan.json'])
    expect(await statusOf(path)).toBe(404);
});

test('it runs only the commands that have buttons, and takes no name for an option', async () => {
  const bad = [
    'no JSON',
    'null',
    { type: 'cancel' },
    { type: 'skip' },
    { type: 'reset', packages: ['P1'], dropExisting: true },
    { type: 'set-jobs', host: 'APP1', export: -1 },
  ];
  for (const body of bad) expect(await statusOf('/api/commands', { body })).toBe(400);
  expect(await statusOf('/api/commands', { body: 'x'.repeat(100_000) })).toBe(413);
  expect(commandsRun()).toEqual([]);

  // Without a plan the command ends before it needs a server. Taken for an option, the name would print the help.
  box.remove('commDir/info/plan.json');
  const { text: answer } = await ask('/api/commands', { body: { type: 'skip', packages: ['--help'] } });
  expect(JSON.parse(answer)).toEqual({ ok: false, message: expect.stringMatching(/has not been prepared/) });
  expect(commandsRun()).toEqual(['The page asks for: distmon skip -- --help']);
});
