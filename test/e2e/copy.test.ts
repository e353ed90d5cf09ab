import { createServer } from 'node:net';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parsePackageTimes } from '../../src/formats/time-report.js';
import { mailListener, webhookListener } from '../support/listeners.js';
import { expectStatus, kill, Sandbox, until } from '../support/sandbox.js';
import { Site } from '../support/site.js';
import { createDatabase, execute, query, snapshot } from '../support/sqlite.js';
import { use } from '../support/use.js';

const samples = process.env.DISTMON_SAMPLES;

test.runIf(samples)('Chinook is copied over two hosts, and a second run changes nothing', async () => {
  const box = use(new Sandbox());
  const source = join(samples, 'chinook/chinook.sqlite');
  const command = [
    'start-copy',
    '--from',
    `sqlite:${source}`,
    ...'--to sqlite:out.db --hosts 2 --split Track%4 --split PlaylistTrack%3'.split(' '),
  ];

  const first = await box.expectExit(0, command);
  expect(first.stderr).toMatch(/^Temporal Web UI: http:\/\/127\.0\.0\.1:\d+\//m);
  expect(first.stdout).toMatch(/^The copy is complete\.\nVerified: 11 tables, 15,607 rows/);
  expect(box.processes()).toEqual([]);
  expect(snapshot(box.path('out.db'))).toEqual(snapshot(source));
  for (const host of ['HOST1', 'HOST2'])
    expect(box.list(`hosts/${host}/data/DATA`).filter((name) => name.endsWith('.001'))).not.toEqual([]);
  expect(box.list('commDir/R3ta').filter((name) => /-\d\.WHR$/.test(name))).toHaveLength(7);

  const before = box.fingerprint();
  expect((await box.expectExit(0, command)).stdout).toMatch(/^The copy is complete\./);
  expect(box.fingerprint()).toEqual(before);
});

test('the demo copies an SAP-shaped source over two hosts, although the default ports are taken', async () => {
  const box = use(new Sandbox());
  // If another program has a port already, that serves the purpose too.
  const squatters = [7233, 8233].map((port) =>
    createServer()
      .on('error', () => undefined)
      .listen(port, '127.0.0.1'),
  );
  const demo = box.start('demo --scale 0.02 --keep');
  const [, address] = await demo
    .says(/Temporal Web UI: (http:\/\/[^/]+)\S+\nThe server stays up/)
    .finally(() => squatters.map((server) => server.close()));

  expect((await fetch(address)).status).toBe(200);
  const { executions } = await (await fetch(`${address}/api/v1/namespaces/default/workflows`)).json();
  expect(new Set(executions.map(({ type }) => type.name))).toEqual(
    new Set(['copy', 'prepare', 'host', 'rebalance', 'splitTable', 'views', 'verify']),
  );
  expectStatus(await demo.stop('SIGINT'), 0);
  expect(demo.stdout).toMatch(/Verified: 300 tables, .* rows \(row counts and checksums.*\nSummary: .*summary\.txt/);
  expect(box.read(/^Report: (.*)$/m.exec(demo.stdout)[1])).toMatch(/<h1.*The copy is complete and verified/);
  expect(box.processes()).toEqual([]);
  expect(snapshot(box.path('distmon-demo/target.db'))).toEqual(snapshot(box.path('distmon-demo/source.db')));
  expect(box.list('distmon-demo/commDir/R3ta')).toContain('_BIC_AZSALES00-2.WHR');
});

test('a server, two workers and start-copy share nothing but commDir', { tags: 'long' }, async () => {
  const smtp = use(await mailListener());
  const mail = `migmonArgs=-mailServer ${smtp.address} -mailTo dba@example.com`;
  const site = use(
    new Site({ properties: ['APP1.exportJobNum=1', 'APP2.exportJobNum=1', 'APP1.importJobNum=2', mail] }),
  );
  const workers = ['APP1', 'APP2'].map((host) => site.startWorker(host));
  const server = await site.startServer();
  const release = site.order('hold', 'export.ORDERS-2');
  const copy = site.start('start-copy');

  // Import overlaps export, and nothing that needs the held part begins.
  await site.shows('APP1', 'import', 'ORDERS-1=+');
  await site.shows('APP2', 'import', 'SAPAPPL0=+');
  await site.shows('APP2', 'import', 'NOKEY=+');
  const running = await site.status();
  expect(running).toMatchObject({ state: 'running', server: { address: site.serverRecord.address } });
  expect(
    Object.fromEntries(running.packages.map((entry) => [entry.name, `${entry.host} ${entry.export} ${entry.import}`])),
  ).toEqual({
    ORDERS__DPI: 'APP1 ++ +',
    'ORDERS-1': 'APP1 ++ +',
    'ORDERS-2': 'APP1 ? 0',
    ORDERS__DT: 'APP1 ++ 0',
    NOKEY: 'APP2 ++ +',
    SAPAPPL0: 'APP2 ++ +',
    SAPVIEW: 'APP1 ++ 0',
  });
  expect((await site.expectExit(2, 'worker --host app1')).stderr).toMatch(
    /The export of APP1 is already running, as process \d+/,
  );
  expect((await site.expectExit(2, 'verify')).stderr).toMatch(/The copy has not ended/);
  release();
  expectStatus(await copy.ended, 0);
  site.expectEqualDatabases();
  const timed = (name) => [...parsePackageTimes(site.read(`commDir/${name}.txt`)).keys()].sort();
  expect(timed('export_time_APP1')).toEqual(['ORDERS-1', 'ORDERS-2']);
  expect([...timed('import_time_APP1'), ...timed('import_time_APP2')].sort()).toEqual(
    running.packages.map(({ name }) => name).sort(),
  );
  expect(site.read('commDir/export_time_APP2.txt')).toMatch(/^NOKEY +NOKEY +0:00:\d\d +600 /m);
  expect(site.read('commDir/import_time_APP1.txt')).toMatch(/^ORDERS +ORDERS__DT /m);

  const events = site.calls().map(({ event, job }) => `${event} ${job}`);
  const inOrder = (...wanted) => expect(events.filter((event) => wanted.includes(event))).toEqual(wanted);
  inOrder(
    'end import.ORDERS__DPI',
    'start import.ORDERS-1__TPI',
    'end import.ORDERS-2__TPI',
    'start import.ORDERS__DT',
  );
  inOrder('start export.ORDERS-1', 'end export.ORDERS-1', 'start export.ORDERS-2');
  inOrder('start export.NOKEY', 'end export.NOKEY', 'start export.SAPAPPL0');
  expect(events.slice(-2)).toEqual(['start import.SAPVIEW', 'end import.SAPVIEW']);
  expect(new Set(events).size).toBe(events.length);
  expect(site.starts('import.NOKEY')[0].detail).toBe(site.path('APP2/importInstallDir'));
  await until('the worker has its own state file', () =>
    site.read('worker-APP2/export_state.properties').includes('NOKEY=++'),
  );

  expect(expectStatus(await site.startIn('elsewhere', 'verify').ended, 0).stderr).toMatch(
    /Reading both databases on APP1, APP2/,
  );
  for (const run of [...workers, server]) expectStatus(await run.stop(), 0);
  await until('the mail has gone out', () => !site.processes().some(({ command }) => command.includes('sender')));
  expect(site.processes()).toEqual([]);
  expect(smtp.mails.map(({ subject }) => subject)).toEqual(['distmon: The copy is complete']);
  const offline = await site.expectExit(0, 'status');
  expect(offline.stdout).toMatch(
    /^The copy is complete\.[\s\S]*No Temporal server is running: this is what commDir holds\./,
  );

  execute(site.target, 'UPDATE ORDERS SET NETWR = NETWR + 0.01 WHERE BELNR = \'0000000500\'; DROP INDEX "ORDERS~1"');
  const { stdout } = await site.expectExit(1, 'verify');
  expect(stdout).toMatch(/Table ORDERS .* has 600 rows on both sides, but their values differ/);
  expect(stdout).toMatch(/The first keys that differ: \(?.*BELNR = "0000000500".* is changed\./);
  expect(site.files().filter((name) => name.includes('measures/keys-'))).toEqual([]);
  expect(stdout).toMatch(/The index ORDERS~1 is missing in the target/);
  expect(stdout).not.toMatch(/NOKEY/);
  expect((await site.status()).state).toBe('failed');
  expect(site.processes()).toEqual([]);
});

test('awkward names, keys and values arrive, in files that stay inside their folders', async () => {
  const box = use(new Sandbox());
  const names = [
    'a"b',
    'Order Details',
    'S .1"."T.2',
    '/BIC/AZ100',
    '_BIC_AZ100',
    '../x',
    'SAPVIEW',
    'T-1',
    'é',
    'É',
    '#1',
    '<script>',
  ];
  const quoted = (name) => `"${name.replaceAll('"', '""')}"`;
  const source = createDatabase(
    box.path('source.db'),
    `${names.map((name, index) => `CREATE TABLE ${quoted(name)} (k INTEGER PRIMARY KEY, v); INSERT INTO ${quoted(name)} VALUES (1, ${index}), (2, NULL);`).join('')}
    CREATE TABLE T (k INT UNIQUE);
    INSERT INTO T SELECT value FROM generate_series(1, 1000) UNION ALL SELECT NULL;
    CREATE TABLE v (id INTEGER PRIMARY KEY AUTOINCREMENT, n INTEGER, x, at DEFAULT current_timestamp, g INT GENERATED ALWAYS AS (id + 1) STORED);
    INSERT INTO v (n, x) VALUES (1.5, 9007199254740993), ('x', CAST(x'610062' AS TEXT)), (5000000000, 9e999), (NULL, 5e-324), (0, ''),
      (0, 'NULL'), (0, '\\N'), (0, x''), (0, char(9, 10, 92, 128512)), (0, '2022-06-01 12:00:00'), (0, 'last');
    DELETE FROM v WHERE x = 'last';
    CREATE VIEW outer_view AS SELECT * FROM inner_view;
    CREATE VIEW inner_view AS SELECT id FROM v;
    CREATE TRIGGER echo AFTER INSERT ON v BEGIN INSERT INTO T VALUES (NULL); END;`,
  );
  const splits = ['t%2', '/BIC/AZ100%2', 'Order Details%1', '#1%1'].flatMap((split) => ['--split', split]);
  box.write('separate.txt', ['_BIC_AZ100', '../x', 'SAPVIEW', 'T-1']);
  box.write('work/package_splitter_cmd.properties', [
    'tableFile=../separate.txt',
    'tableLimit=100',
    'packageLimit=100',
  ]);

  await box.expectExit(0, [
    'start-copy',
    '--from',
    'sqlite:source.db',
    '--to',
    'sqlite:target.db',
    '--dir',
    'work',
    ...splits,
  ]);
  expect(snapshot(box.path('target.db'))).toEqual(snapshot(source));
  expect(query(box.path('target.db'), 'SELECT (SELECT count(*) FROM T), seq FROM sqlite_sequence')).toEqual([
    [1001, 11],
  ]);
  expect(box.list()).toEqual(['separate.txt', 'source.db', 'target.db', 'work']);
  expect(box.list('work/commDir/PkgSplit').filter((name) => name.endsWith('.STR'))).toEqual(
    ['Order_Details', 'SAPAPPL0', 'SAPVIEW_2', 'T', 'T_1', '_1', '_BIC_AZ100', '_BIC_AZ100_2', '___x'].map(
      (name) => `${name}.STR`,
    ),
  );

  const report = (await box.expectExit(0, 'report --dir work')).stdout.trim();
  expect(report).toBe(box.path('work/commDir/info/report.html'));
  const pages = [report, ...box.files('work/commDir').filter((name) => /_time_.*html$/.test(name))].map((name) =>
    box.read(name),
  );
  expect(pages.filter((page) => page.includes('>&lt;script&gt;<')).length).toBeGreaterThanOrEqual(2);
  expect(pages.join()).not.toContain('<script');

  box.remove('target.db');
  const again = await box.expectExit(2, 'start-copy --dir work');
  expect(again.stderr).toMatch(/This copy was completed, but its target, .*target\.db, no longer has the table/);
  const other = await box.expectExit(2, 'start-copy --from sqlite:source.db --to sqlite:other.db --dir work');
  expect(other.stderr).toMatch(/holds a copy with another target/);
});

test('one bad row ends the copy at the first try with exit status 1, and --drop-existing replaces only what stands in the way', async () => {
  const box = use(new Sandbox());
  const source = createDatabase(
    box.path('source.db'),
    `CREATE TABLE stock (id INTEGER PRIMARY KEY, amount INT CHECK (amount >= 0));
    CREATE VIEW low AS SELECT id FROM stock WHERE amount < 5;
    PRAGMA ignore_check_constraints = ON;
    INSERT INTO stock VALUES (1, 5), (42, -1), (43, 7);`,
  );
  const target = createDatabase(
    box.path('target.db'),
    "CREATE TABLE stock (old); CREATE VIEW low AS SELECT 1; CREATE TABLE mine (a); INSERT INTO mine VALUES ('kept')",
  );

  const hook = use(await webhookListener({ hangs: true }));
  const { stdout } = await box.expectExit(
    1,
    `start-copy --from sqlite:source.db --to sqlite:target.db --drop-existing --webhookUrl http://${hook.address}/SECRET`,
  );
  expect(stdout).toMatch(
    /Import of stock failed on HOST1:[\s\S]*id = 42.*amount[\s\S]*Log: {2}.*stock\.log\n {2}Next: .*distmon redo stock --export\n.*start-copy --drop-existing/,
  );
  // The command has not waited for the webhook.
  await until('the webhook is called', () => hook.calls.length > 0);
  expect(hook.calls).toMatchObject([{ event: 'package-failed', packages: ['stock'] }]);
  expect(box.files().filter((name) => box.read(name).includes('/SECRET'))).toEqual([]);
  const [sender, ...others] = box.processes();
  expect([sender.command, others]).toEqual([expect.stringMatching(/sender\.js $/), []]);
  kill(sender.pid);

  execute(source, 'UPDATE stock SET amount = 0 WHERE id = 42');
  await box.expectExit(0, 'redo stock --export');
  const detached = await box.expectExit(0, 'start-copy --detach --drop-existing');
  expect(detached.stdout).toMatch(/runs in the background as process \d+/);
  expect((await box.expectExit(0, 'status --watch')).stdout).toMatch(/The copy is complete/);
  await until('the background copy has ended', () => box.processes().length === 0);
  expect(query(target, 'SELECT * FROM mine')).toEqual([['kept']]);
  execute(target, 'DROP TABLE mine');
  expect(snapshot(target)).toEqual(snapshot(source));
});
