// Distribution Monitor's way of working: prepare on one machine, then export and import on each host.
import { readFileSync, renameSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { expectStatus, ROOT } from '../support/sandbox.js';
import { PASSWORDS, SapSite, TABLES } from '../support/sap-site.js';
import { Site } from '../support/site.js';
import { snapshot } from '../support/sqlite.js';
import { use } from '../support/use.js';

const script = { program: [join(ROOT, 'distribution_monitor.sh')] };

test("export and import run side by side on two hosts with SAP's tools", async () => {
  const site = use(
    new SapSite({
      properties: [
        'parallelR3ta=2',
        'splitTabSeqImport',
        'migrationKey=KEY-0815',
        'App1.exportJobNum=1',
        'App1.importJobNum=3',
        'App1.importOmit=I',
      ],
      files: {
        'table_splitter_tables.txt': ['/BIC/AZ100%2', 'CDCLS%2'],
        'distribution.txt': ['/BIC/AZ100=APP1', 'SAPUSER=APP1', 'CDCLS=APP2', 'SAP0000=APP2'],
        'OrderBy.txt': ['SAPUSER', '/BIC/AZ100-2'],
        'app1/export_state.properties': ['#Thu Apr 10 12:33:43 CEST 2008', 'SAPUSER=++'],
      },
      // Each R3ta waits until two have been started.
      system: {
        r3taAtOnce: 2,
        tables: TABLES.filter(({ name }) => ['STRUCT1', '/BIC/AZ100', 'CDCLS', 'ZUSER'].includes(name)),
      },
    }),
  );
  site.edit('distribution_monitor_cmd.properties', (text) => text.replace(/^..portProfile.*\n/gm, ''));
  const mode = (host, letter, more = '') => {
    site.write(`${host}/distribution_monitor_cmd.properties`, ['commDir=../comm']);
    return site.start(`-${letter} -host ${host} -profile ../${letter === 'e' ? 'export' : 'import'}_profile ${more}`, {
      cwd: host,
      ...script,
    });
  };
  expect(expectStatus(await mode('app1', 'e').ended, 2).stderr).toMatch(/has not been prepared/);
  expect(
    (
      await site.expectExit(
        0,
        ['-p', '-test', '-profile', 'export_profile', '-r3load.testCommand', '-testconnect -l {log} -v'],
        script,
      )
    ).stdout,
  ).toBe('R3load connects to the source.\n');
  await site.expectExit(0, '-p -profile export_profile', script);
  expect(expectStatus(await mode('app2', 'i', '-test').ended, 0).stdout).toBe('R3load connects to the target.\n');
  expect(
    site
      .calls()
      .filter(({ args }) => args[0] === '-testconnect')
      .map(({ env, line }) => `${env.SIDE} ${line}`),
  ).toEqual([
    'source R3load -testconnect -l export_testconnect.log -v',
    'target R3load -testconnect -l import_testconnect.log',
  ]);

  const imports = [mode('app1', 'i'), mode('app2', 'i')];
  for (const run of imports) await run.says(/Temporal Web UI/);
  expect(expectStatus(await mode('app1', 'i').ended, 2).stderr).toMatch(/The import of APP1 is already running/);
  expect((await site.expectExit(2, '-p -profile export_profile')).stderr).toMatch(/The import of APP1 is running/);
  const display = site.start('-d');
  const first = expectStatus(await mode('app1', 'e').ended, 0);
  expect(first.stdout).toBe('The export of APP1 has ended: 3 packages.\n');
  expect(expectStatus(await imports[0].ended, 0).stdout).toMatch(/^The import of APP1 has ended: 5 packages\./);
  expectStatus(await mode('app2', 'e').ended, 0);
  expect(expectStatus(await imports[1].ended, 0).stdout).toMatch(/^The copy is complete\.\nVerified: 3 tables/);
  await display.says(/The copy is complete/);
  expectStatus(await display.stop(), 0);
  expect(site.processes()).toEqual([]);

  const loads = (pattern) =>
    site
      .calls('all')
      .filter(({ line, cwd }) => pattern.test(`${cwd} ${line}`))
      .map(({ event, args }) => `${event} ${args[1]}`);
  const oneByOne = (...names) => names.flatMap((name) => [`start ${name}.cmd`, `end ${name}.cmd`]);
  expect(loads(/app1.* -e /)).toEqual(oneByOne('SAPUSER', '_BIC_AZ100-2', '_BIC_AZ100-1'));
  expect(loads(/ -i _BIC/)).toEqual(
    oneByOne('_BIC_AZ100__DPI', '_BIC_AZ100-1__TPI', '_BIC_AZ100-2__TPI', '_BIC_AZ100__DT'),
  );
  expect(site.calls().at(-1)).toMatchObject({
    cwd: '~/app2/data2/importInstallDir',
    line: 'R3load -i SAPVIEW.cmd -dbcodepage 4103 -k KEY-0815 -l SAPVIEW.log -stop_on_error',
  });
  expect(
    new Set(
      site
        .calls()
        .filter(({ args }) => /^-[ei]$/.test(args[0]))
        .map(({ args, env }) => `${args[0]} ${env.DB_PASSWORD}`),
    ),
  ).toEqual(new Set([`-e ${PASSWORDS.source}`, `-i ${PASSWORDS.target}`]));

  expect(site.read('app1/export_state.properties')).toMatch(/^_BIC_AZ100-1=\+\+\n_BIC_AZ100-2=\+\+\nSAPUSER=\+\+\n/m);
  expect(site.read('app1/export_monitor.log')).toMatch(
    /WARNING: .*export_state\.properties' already exists\. It is not this copy's/,
  );
  expect(
    site
      .list('app2')
      .filter((name) => !name.startsWith('.'))
      .join(' '),
  ).toBe(
    'DistributionMonitor.console.log ExportMonitor.console.log ImportMonitor.console.log data2 distribution_monitor_cmd.properties distribution_monitor_export.log distribution_monitor_import.log ' +
      'export_monitor.log export_monitor_cmd.properties export_state.properties import_monitor.log import_monitor_cmd.properties import_state.properties import_testconnect.log',
  );
  expect(statSync(site.path('app2/import_monitor_cmd.properties')).mode & 0o777).toBe(0o600);
  expect(site.read('comm/SUMG/SUMG.TXT')).toBe(
    ['1', '2'].map((part) => `${site.path(`app2/data2/exportInstallDir/CDCLS-${part}001.xml`)}\n`).join(''),
  );
  expect(site.list('comm/SapinstImport').filter((name) => name.endsWith('.TSK'))).toHaveLength(11);
  expect(site.read('comm/info/import_props_APP1.txt')).toMatch(/^migrationKey=\*\*\*$/m);
  expect(site.read('comm/summary.txt')).toMatch(
    /^The copy is complete\.[\s\S]*Not copied: The object types I of the packages of APP1/,
  );
  expect(expectStatus(await mode('app1', 'e').ended, 0).stderr).toMatch(
    /File 'export_state\.properties' already exists/,
  );

  // Temporal's database, commDir and distmon's logs are all among these. R3load's own logs are not distmon's.
  const holding = (secret) =>
    site
      .files()
      .filter(
        (name) => !/InstallDir\/|calls\.jsonl/.test(name) && readFileSync(site.path(name), 'latin1').includes(secret),
      );
  expect(site.files('temporal').some((name) => readFileSync(site.path(name), 'latin1').includes('_BIC_AZ100-2'))).toBe(
    true,
  );
  expect([holding(PASSWORDS.source), holding(PASSWORDS.target)]).toEqual([['export_profile'], ['import_profile']]);
  expect(holding('KEY-0815').filter((name) => !name.endsWith('import_monitor_cmd.properties'))).toEqual([
    'distribution_monitor_cmd.properties',
  ]);
});

test('all exports come first, and the import later proves the target without the source', async () => {
  const site = use(new Site({ hosts: ['APP1'] }));
  const expected = snapshot(site.source);
  renameSync(site.path('import.profile'), site.path('later.profile'));
  await site.expectExit(0, '-p');
  await site.expectExit(0, '-e --host APP1');
  const { state, packages, totals } = await site.status();
  expect([site.has('target.db'), site.processes(), state]).toEqual([false, [], 'stopped']);
  // The parts of ORDERS wait for its creation, its indexes for the parts, and the views for everything.
  const ready = packages.filter((entry) => entry.ready).map(({ name }) => name);
  expect([ready.sort(), totals.import.initial]).toEqual([['NOKEY', 'ORDERS__DPI', 'SAPAPPL0'], 0]);

  for (const name of ['source.db', 'export.profile']) site.remove(name);
  renameSync(site.path('later.profile'), site.path('import.profile'));
  const { stdout } = await site.expectExit(0, '-i --host APP1');
  expect(stdout).toMatch(
    /Verified: 4 tables, 1,202 rows \(row counts and checksums of the source against the target\)/,
  );
  expect(snapshot(site.target)).toEqual(expected);
});

test('properties with Windows paths, empty values and a stray line prepare a copy', async () => {
  const site = use(new SapSite());
  site.write('distribution_monitor_cmd.properties', [
    'p',
    'commDir=comm',
    'r3ldctlExe=bin/R3ldctl',
    'r3ldctlArgs=',
    'r3szchkExe=bin/R3szchk',
    'r3szchkArgs=-s DB -t db6 PRD 700',
    'monitorTimeout=30',
    '# a comment that an editor has wrapped',
    ':',
    'hostNames=Server1;Server2',
    'R3load.taskArgs=',
    'Server1.dataDirs=D:\\dumps\\',
    'Server1.exportInstallDir=',
    'Server1.importOmit=',
    'Server2.dataDirs=E:\\SAPData',
    'Server2.exportInstallDir=E:\\SAPData\\log',
    'Server2.exportR3loadExe=E:\\kernel\\R3load.exe',
    'Server2.exportJobNum=5',
  ]);
  await site.expectExit(0, '', { env: { dbms_type: 'db6' } });
  expect(site.lines(/R3szchk/)[0]).toMatch(/ -s DB -t db6 PRD 700$/);
  expect(site.plan).toMatchObject({ dbType: 'DB6', hosts: ['SERVER1', 'SERVER2'] });
  expect(site.read('comm/SERVER2/export_monitor_cmd.properties')).toMatch(
    /^exportDirs=E:\\SAPData\n[\s\S]*^installDir=E:\\SAPData\\log\n[\s\S]*^jobNum=5$/m,
  );
});

test('init writes files that doctor accepts once they are filled in, and doctor names what is wrong', async () => {
  const site = use(new Site({ hosts: ['APP1'] }));
  await site.expectExit(0, 'init --dir new -tools builtin -hostNames APP1');
  const unfilled = await site.expectExit(1, 'doctor --dir new --host APP1');
  expect(unfilled.stdout).toMatch(
    /FAIL {2}The built-in tools need DISTMON_DB_URL, and the profile export\.profile does not set it/,
  );
  for (const name of ['export.profile', 'import.profile']) site.write(`new/${name}`, site.read(name));
  expect((await site.expectExit(0, 'init --dir new')).stdout).toMatch(/^Kept .*export\.profile$/m);
  await site.expectExit(0, 'prepare --dir new');
  const { stdout } = await site.expectExit(0, 'doctor --dir new --host APP1');
  expect(stdout).toMatch(
    /ok {4}APP1: R3load connects to the source, .*source\.db\.[\s\S]*B free, for tables of[\s\S]*APP1: ready\./,
  );

  site.write('new/hosts/APP1/data/importInstallDir/OLD.TSK', '');
  site.edit('new/commDir/info/plan.json', (text) => text.replace(/"preparedWith": ".*"/, '"preparedWith": "0.0.1"'));
  for (const file of site.files('new/commDir/PkgSplit').filter((name) => name.endsWith('.EXT')))
    site.edit(file, (text) => text.replace(/^ORDERS \d+/m, 'ORDERS 900000000000000000'));
  site.remove('source.db');
  const broken = await site.expectExit(1, 'doctor --dir new --host APP1');
  expect(broken.stdout).toMatch(/It can go on with the work of 0\.0\.1/);
  expect(broken.stdout.match(/^FAIL.*/gm)).toEqual(
    [/source\.db does not exist/, /B free, for tables of/, /task files that distmon did not write/].map((text) =>
      expect.stringMatching(text),
    ),
  );
});
