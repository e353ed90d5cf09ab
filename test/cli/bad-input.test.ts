import { once } from 'node:events';
import { chmodSync, linkSync, mkdirSync } from 'node:fs';
import { createServer } from 'node:net';
import { afterAll, expect, test } from 'vitest';
import { Sandbox } from '../support/sandbox.js';
import { createDatabase } from '../support/sqlite.js';
import { use } from '../support/use.js';

const box = new Sandbox();
afterAll(() => box.destroy());
createDatabase(box.path('source.db'), 'CREATE TABLE Track (id INTEGER PRIMARY KEY); INSERT INTO Track VALUES (1)');
createDatabase(box.path('full.db'), 'CREATE TABLE track (other)');
linkSync(box.path('source.db'), box.path('alias.db'));
box.write('notes.txt', 'These are notes, and no database. '.repeat(40));
box.write('taken/distribution_monitor_cmd.properties', 'commDir=nowhere');
box.write('newer/info/copy.json', '{"format":2,"id":"distmon-0"}');
mkdirSync(box.path('empty'));

const copy = (from, to, rest = '') => `start-copy --from ${from} --to ${to} ${rest}`;

test.each([
  [copy('sqlite:missing.db', 'sqlite:out.db'), /missing\.db does not exist/],
  [copy('sqlite:notes.txt', 'sqlite:out.db'), /notes\.txt is not a SQLite database/],
  [copy('sqlite:source.db', 'sqlite:notes.txt'), /notes\.txt is not a SQLite database/],
  [copy('sqlite:source.db', 'sqlite:alias.db', '--drop-existing'), /The target, .*alias\.db, is the source/],
  [
    copy('sqlite:source.db', 'sqlite:full.db'),
    /already has 1 object of the source: table track\.\n {2}Next: .*--drop-existing/,
  ],
  [copy('sqlite:source.db', 'sqlite:no/folder.db'), /folder/],
  [
    copy('sqlite:source.db', 'sqlite:out.db', '--dir new --split Trak%4'),
    /the source has no table Trak\. Did you mean Track\?/,
  ],
  [
    copy('sqlite:source.db', 'sqlite:out.db', '--split Track --retries many'),
    /2 problems:\n.*retries is "many".*\n.*not of the form TABLE%parts/,
  ],
  [copy('sqlite:source.db', 'sqlite:out.db', '--hosts 0'), /Give a whole number from 1 to 64/],
  [copy('sqlite:source.db', 'sqlite:out.db', '--dir taken'), /already has distribution_monitor_cmd\.properties/],
  [copy('source.db', 'sqlite:out.db'), /Next: write it as sqlite:PATH/],
  ['start-copy --from sqlite:source.db', /--from and --to go together/],
  ['start-copy', /No commDir is set.*\n {2}Next: /],
  ['status --dir taken', /commDir .*nowhere is not a folder that exists/],
  ['status --dir nowhere', /is not a folder that exists/],
  ['status -commDir newer', /has format 2, and this distmon reads format 1/],
  ['reset --failed -commDir empty', /has not been prepared/],
  ['reset -commDir empty', /needs either the names of packages or/],
  ['start-copy -comDir x', /Unknown option -comDir\. Did you mean commDir\?/],
  ['start-copy -commDir', /-commDir needs a value/],
  ['stat', /unknown command 'stat'/],
  ['demo --dir taken', /is not empty, and is not the folder of an earlier demo/],
])('%s is refused, and nothing changes', async (args, message) => {
  const before = [box.list(), box.fingerprint()];
  const { stdout, stderr } = await box.expectExit(2, args);
  expect(stderr).toMatch(message);
  expect(stderr).not.toMatch(/^\s+at /m);
  expect(stdout).toBe('');
  expect([box.list(), box.fingerprint()]).toEqual(before);
});

test('an unreadable source is refused', async () => {
  const own = use(new Sandbox());
  chmodSync(createDatabase(own.path('secret.db'), 'CREATE TABLE t (a)'), 0o000);
  // Root reads everything, unless it gives up the right to.
  const prefix = process.getuid() === 0 ? ['setpriv', '--bounding-set=-dac_override,-dac_read_search'] : [];
  const program = [...prefix, process.execPath, new URL('../../dist/cli/main.js', import.meta.url).pathname];
  const { stderr } = await own.expectExit(2, copy('sqlite:secret.db', 'sqlite:out.db'), { program });
  expect(stderr).toMatch(/secret\.db.*(permission|not be read)[\s\S]*Next: /i);
  expect(own.list()).toEqual(['secret.db']);
});

test('a port that was asked for and is busy is refused', async () => {
  const own = use(new Sandbox());
  const squatter = createServer().listen(0, '127.0.0.1');
  await once(squatter, 'listening');
  const { port } = squatter.address();
  const { stderr } = await own.expectExit(2, `server -commDir . --port ${port}`).finally(() => squatter.close());
  expect(stderr).toBe(
    `Port ${port} on 127.0.0.1 is in use by another program.\n  Next: choose another with --port, or leave --port out.\n`,
  );
  expect([own.has('temporal'), own.has('info/server.json'), own.processes()]).toEqual([false, false, []]);
});
