import { execFileSync, spawnSync } from 'node:child_process';
import { describe, expect, test } from 'vitest';
import { readCopyState } from '../../src/commdir/copy-state.js';
import { compareMeasures } from '../../src/copy/compare.js';
import { hostPhaseOf, prepare, runJob } from '../support/activities.js';
import { PASSWORDS, SapSite, TABLES } from '../support/sap-site.js';
import { Site } from '../support/site.js';
import { snapshot } from '../support/sqlite.js';
import { use } from '../support/use.js';

async function prepared({ properties = [], files = {}, system } = {}) {
  const site = use(
    new SapSite({ properties, system, files: { 'table_splitter_tables.txt': ['/BIC/AZ100%2'], ...files } }),
  );
  site.edit('distribution_monitor_cmd.properties', (text) => text.replace('app1;app2', 'app1'));
  site.said = await prepare(site);
  site.remove('calls.jsonl');
  return site;
}
const read = (site, name) => site.read(name).replaceAll(site.dir, '~');

describe("R3load's calls", () => {
  test('for a package', async () => {
    const site = await prepared();
    for (const phase of ['export', 'import']) expect(await runJob(site, phase, 'SAPUSER')).toEqual({ ending: 'done' });
    expect(site.calls().map(({ cwd, env, line }) => `${cwd} ${env.SIDE}: ${line}`)).toEqual([
      '~/data1/exportInstallDir source: R3load -ctf E ~/data1/DATA/SAPUSER.STR ~/data1/exportInstallDir/DDLORA.TPL SAPUSER.TSK ORA -l SAPUSER.log',
      '~/data1/exportInstallDir source: R3load -e SAPUSER.cmd -datacodepage 4103 -l SAPUSER.log -stop_on_error',
      '~/data1/importInstallDir target: R3load -ctf I ~/data1/DATA/SAPUSER.STR ~/data1/importInstallDir/DDLORA.TPL SAPUSER.TSK ORA -l SAPUSER.log',
      '~/data1/importInstallDir target: R3load -i SAPUSER.cmd -dbcodepage 4103 -l SAPUSER.log -stop_on_error',
    ]);
    expect(read(site, 'data1/importInstallDir/SAPUSER.cmd').split('\n')).toEqual([
      'tsk: "~/data1/importInstallDir/SAPUSER.TSK"',
      'icf: "~/data1/DATA/SAPUSER.STR"',
      'dcf: "~/data1/importInstallDir/DDLORA.TPL"',
      'dat: "~/data1/DATA/" bs=1k fs=1000M',
      'dir: "~/data1/DATA/SAPUSER.TOC"',
      'ext: "~/data1/DB/ORA/SAPUSER.EXT"',
      '',
    ]);
    expect(site.list('data1/DATA')).toEqual(['SAPUSER.001', 'SAPUSER.SGN', 'SAPUSER.STR', 'SAPUSER.TOC']);
    expect(site.list('comm/SapinstImport')).toEqual(['SAPUSER.STR', 'SAPUSER.TSK']);
  });

  test.each([
    ['ORA', 'DPI', 'DT'],
    ['MSS', 'DI', 'DTP'],
  ])('for a split table with a slash in its name, on %s', async (dbType, first, last) => {
    const site = await prepared({ properties: [`dbType=${dbType}`] });
    site.edit('import_profile', (text) => text.replace('dbms_type=ora', `dbms_type=${dbType}`));
    await runJob(site, 'export', '_BIC_AZ100-2');
    for (const name of ['_BIC_AZ100__DPI', '_BIC_AZ100-2', '_BIC_AZ100__DT']) await runJob(site, 'import', name);
    expect(site.lines(/-ctf I/).map((line) => line.replace(/.*STR \S+ /, ''))).toEqual([
      `_BIC_AZ100__DPI.TSK ${dbType} -l _BIC_AZ100__DPI.log -o ${first}`,
      `_BIC_AZ100-2__TPI.TSK ${dbType} -l _BIC_AZ100-2__TPI.log -o TPI`,
      `_BIC_AZ100__DT.TSK ${dbType} -l _BIC_AZ100__DT.log -o ${last}`,
    ]);
    expect(site.read('data1/exportInstallDir/_BIC_AZ100-2.TSK')).toBe(`D /BIC/AZ100 E ok\nWHERE ("DOCNR" > '100')\n`);
    expect(site.read('data1/importInstallDir/_BIC_AZ100-2__TPI.TSK')).toBe(
      `D /BIC/AZ100 I ok\nWHERE ("DOCNR" > '100')\n`,
    );
    expect(read(site, 'data1/importInstallDir/_BIC_AZ100__DPI.cmd')).toMatch(/dat: null\ndir: null/);
    expect(read(site, 'data1/importInstallDir/_BIC_AZ100-2__TPI.cmd').includes('ext:')).toBe(dbType !== 'MSS');
  });

  test('with code pages, arguments, a key, omitted types, and folders and programs of the host', async () => {
    const site = await prepared({
      properties: [
        'dataCodepage=mdmp',
        'dbCodepage=1100',
        'R3load.taskArgs=-both',
        'R3load.loadArgs=-c 100000',
        'r3load.import.taskArgs=-itask',
        'r3load.import.loadArgs=-continue_on_error -loadprocedure fast',
        'r3load.import.extFiles=no',
        'migrationKey=KEY-0815',
        'SMIGR_CREATE_DDL=smigr',
        'app1.importOmit=ip',
        'app1.dataDirs=first;second',
        'app1.exportInstallDir=logs/out',
        'app1.importInstallDir=logs/in',
        'app1.exportR3loadExe=nuc/R3load_nuc',
        'app1.importR3loadExe=R3load_uc',
        'app1.importProfile=own_profile',
      ],
      files: { 'smigr/DFACT.SQL': 'CREATE TABLE', 'smigr/readme.txt': '' },
    });
    for (const name of ['nuc/R3load_nuc', 'bin/R3load_uc']) site.install(name);
    site.write('own_profile', site.read('import_profile').replace('SIDE=target', 'SIDE=own'));
    await runJob(site, 'export', 'SAPUSER');
    for (const name of ['SAPUSER', 'SAPVIEW']) expect(await runJob(site, 'import', name)).toEqual({ ending: 'done' });
    expect(site.calls().map(({ cwd, env, line }) => `${cwd} ${env.SIDE}: ${line.replace(/ \S+TPL/, '')}`)).toEqual([
      '~/logs/out source: R3load_nuc -ctf E ~/first/DATA/SAPUSER.STR SAPUSER.TSK ORA -l SAPUSER.log -both',
      '~/logs/out source: R3load_nuc -e SAPUSER.cmd -datacodepage MDMP -l SAPUSER.log -stop_on_error -c 100000',
      '~/logs/in own: R3load_uc -ctf I ~/first/DATA/SAPUSER.STR SAPUSER.TSK ORA -l SAPUSER.log -o IP -itask',
      '~/logs/in own: R3load_uc -i SAPUSER.cmd -dbcodepage 1100 -k KEY-0815 -l SAPUSER.log -continue_on_error -loadprocedure fast',
      '~/logs/in own: R3load_uc -ctf I ~/first/DATA/SAPVIEW.STR SAPVIEW.TSK ORA -l SAPVIEW.log -o IP -itask',
      '~/logs/in own: R3load_uc -i SAPVIEW.cmd -dbcodepage 1100 -k KEY-0815 -l SAPVIEW.log -continue_on_error -loadprocedure fast',
    ]);
    expect([site.list('first/DB/ORA'), site.list('comm/MigrDdl')]).toEqual([['DFACT.SQL'], ['DFACT.SQL']]);
    expect(site.read('import_monitor.log')).toMatch(/R3load_uc -i SAPUSER\.cmd -dbcodepage 1100 -k '\*\*\*'/);
    expect(site.read('comm/APP1/import_logs/SAPUSER.log')).toMatch(/-k \*\*\* .* with \*\*\*/);
    expect(site.read('logs/in/SAPUSER.log')).toContain(PASSWORDS.target);
  });

  test('with argument lists replaced, the export arguments set apart, and migmonArgs', async () => {
    const site = await prepared({
      properties: [
        'r3load.export.taskCommand=-ctf E {str} {template} {tsk} ora {args}',
        'r3load.export.loadCommand=-e {cmd} {args}',
        'r3load.import.taskCommand=-ctf I {str} {template} {tsk} {omit}',
        'r3load.import.loadCommand={key} -i {cmd}',
        'r3load.export.taskArgs=-etask',
        'r3load.export.loadArgs=-eload',
        'migmonArgs=-omit V -jobNum 7 -orderBy name -ftpHost x -socket',
      ],
    });
    for (const phase of ['export', 'import']) await runJob(site, phase, 'SAPUSER');
    expect(site.lines().map((line) => line.replace(/ ~.*TPL/, ''))).toEqual([
      'R3load -ctf E SAPUSER.TSK ora -etask',
      'R3load -e SAPUSER.cmd -stop_on_error -eload',
      'R3load -ctf I SAPUSER.TSK -o V',
      'R3load -i SAPUSER.cmd',
    ]);
    expect(site.said).toMatch(/migmonArgs: no effect here, and left out: -ftpHost, -socket\./);
    const { hostPhase } = await hostPhaseOf(site, 'APP1', 'export');
    const [{ slots, jobs }] = (await readCopyState(hostPhase.commDir, await hostPhase.commDir.readJournal())).hosts;
    expect(slots).toEqual({ export: 7, import: 7 });
    expect(jobs.export.map(({ name }) => name).slice(0, 3)).toEqual(['SAP0000', 'SAPAPPL1', 'SAPCLUST']);
  });

  test('after the preparation, with a swapped template and edited monitor properties', async () => {
    const site = await prepared({
      files: {
        'unsorted_export.txt': ['SAPUSER'],
        'mine.TPL': 'prikey: AFTER_LOAD',
        'special.TPL': '',
        'map.txt': ['[ big ]', 'ddlFile = special.TPL', 'sapsdic'],
      },
    });
    site.write('comm/R3ldctl/DDLORA.TPL', 'prikey: AFTER_LOAD\nloc: NEW_TABLESPACE\n');
    site.edit(
      'comm/APP1/export_monitor_cmd.properties',
      (text) => `${text}loadArgs=-edited\nddlFile=mine.TPL\nddlMap=map.txt\n`,
    );
    for (const name of ['SAPUSER', 'SAPCLUST', 'SAPSDIC']) await runJob(site, 'export', name);
    await runJob(site, 'import', 'SAPUSER');
    expect(site.lines(/-ctf/).map((line) => line.split(' ')[4])).toEqual([
      '~/data1/exportInstallDir/DDLORA_LRG.TPL',
      '~/mine.TPL',
      '~/special.TPL',
      '~/data1/importInstallDir/DDLORA.TPL',
    ]);
    expect(site.read('data1/importInstallDir/DDLORA.TPL')).toContain('NEW_TABLESPACE');
    expect(site.lines(/-e SAPUSER/)[0]).toMatch(/-edited$/);
  });
});

describe('a job', () => {
  test('is not done on exit status 0 alone', async () => {
    const site = await prepared({ system: { faults: { SAPUSER: 'leaves a task', SAPSDIC: 'leaves the backup' } } });
    for (const name of ['SAPUSER', 'SAPSDIC']) {
      expect(await runJob(site, 'export', name)).toEqual({
        ending: 'retry',
        error: expect.stringMatching(/exit status 0, but its task file is not complete/),
      });
    }
    expect((await runJob(site, 'export', 'SAPUSER', { generation: 2, isLastTry: true })).ending).toBe('failed');
  });

  test('starts R3load once, however many attempts and workers ask for its generation', async () => {
    const site = await prepared();
    const workers = await Promise.all([1, 2, 3].map(() => hostPhaseOf(site, 'APP1', 'export')));
    const results = await Promise.all(
      [...workers, ...workers].map((worker) => worker.run('SAPUSER', { generation: 5 })),
    );
    expect(new Set(results.map(({ ending }) => ending))).toEqual(new Set(['done']));
    site.remove('comm/APP1/export_journal.jsonl');
    expect(await runJob(site, 'export', 'SAPUSER', { generation: 4 })).toEqual({ ending: 'stopped' });
    expect(await runJob(site, 'export', 'SAPUSER', { generation: 5 })).toEqual({ ending: 'done' });
    expect(await workers[0].stop('SAPSDIC')).toEqual({ ending: 'stopped' });
    expect(site.lines()).toHaveLength(2);
  });

  test('whose condition uses ROWID is not cleaned up and repeated by itself', async () => {
    const conditions = { '/BIC/AZ100': [`(ROWID <= 'AAAB')`, `(ROWID > 'AAAB')`] };
    const site = await prepared({ system: { conditions, faults: { '_BIC_AZ100-1__TPI': 'fails the data' } } });
    expect((await runJob(site, 'import', '_BIC_AZ100-1')).ending).toBe('failed');
    expect(await runJob(site, 'import', '_BIC_AZ100-1', { generation: 2 })).toEqual({
      ending: 'failed',
      error: expect.stringMatching(/ROWID/),
    });
    expect(site.lines(/ -i /)).toHaveLength(1);
  });

  test("keeps away from another migration's task files and dumps, and names a missing program", async () => {
    const site = await prepared({
      files: { 'data1/importInstallDir/OLD.TSK': 'D OLD I ok', 'data1/DATA/SAPUSER.001': 'last year' },
    });
    expect(await runJob(site, 'import', 'SAPUSER')).toEqual({
      ending: 'failed',
      error: expect.stringMatching(/holds task files that distmon did not write/),
    });
    expect(await runJob(site, 'export', 'SAPUSER')).toEqual({
      ending: 'failed',
      error: expect.stringMatching(/SAPUSER\.001 was not written by this copy/),
    });
    site.remove('bin/R3load');
    expect(await runJob(site, 'export', 'SAPSDIC')).toEqual({ ending: 'failed', error: 'R3load is not on PATH.' });
    expect([site.lines(), site.read('data1/DATA/SAPUSER.001')]).toEqual([[], 'last year']);
  });

  test.each([
    { name: '../../etc/passwd' },
    { name: 'NOPE' },
    { name: 'SAPVIEW' },
    { phase: 'import' },
    { generation: '../1' },
  ])('with the forged payload %j is refused', async (forged) => {
    const site = await prepared({ files: { 'table_splitter_tables.txt': [] } });
    await expect(runJob(site, 'export', 'SAPUSER', forged)).rejects.toMatchObject({
      nonRetryable: true,
      message: expect.stringMatching(/refuses this job/),
    });
    expect([site.lines(), site.has('data1')]).toEqual([[], false]);
  });
});

test("with SAP's tools, TOC and import log are compared, and a converted cluster is explained", async () => {
  const tables = [
    { ...TABLES.find(({ name }) => name === 'CDCLS'), rowsInTarget: 2100 },
    { name: 'ZUSER', package: 'SAPUSER', mb: 1, rows: 10, rowsInTarget: 9 },
  ];
  const site = await prepared({ system: { tables }, files: { 'table_splitter_tables.txt': ['CDCLS%2'] } });
  for (const phase of ['export', 'import'])
    await Promise.all(['CDCLS-1', 'CDCLS-2', 'SAPUSER'].map((name) => runJob(site, phase, name)));
  const { commDir } = (await hostPhaseOf(site, 'APP1', 'import')).hostPhase;
  expect(await compareMeasures(commDir, await commDir.readJournal(), 'all', [])).toMatchObject({
    passed: false,
    method: "row counts of the export's TOC files against the import's logs",
    problems: ['Table ZUSER (package SAPUSER) has 10 rows in the source and 9 in the target.'],
    notes: [
      expect.stringMatching(
        /^Table CDCLS .* 4000 rows in the source and 4200 in the target\. .* It is a table cluster/,
      ),
    ],
  });
});

test('on a full disk an export fails at once and names the folder, and goes on when there is space', async ({
  skip,
}) => {
  const sql =
    'CREATE TABLE ORDERS (a); CREATE TABLE T (a); CREATE TABLE NOKEY (a); INSERT INTO NOKEY SELECT randomblob(1000) FROM generate_series(1, 2000)';
  const site = use(
    new Site({
      hosts: ['APP1'],
      sql,
      files: { 'APP1/mount-point': [''], 'table_splitter_tables.txt': [], 'distribution.txt': [] },
    }),
  );
  await prepare(site);
  skip(
    spawnSync('mount', ['-t', 'tmpfs', '-o', 'size=600k', 'tmpfs', site.path('APP1')]).status !== 0,
    'mounting a small file system needs root',
  );
  try {
    expect(await runJob(site, 'export', 'NOKEY')).toEqual({
      ending: 'failed',
      error: `No space is left in ${site.path('APP1')}.`,
    });
    execFileSync('mount', ['-o', 'remount,size=20m', site.path('APP1')]);
    for (const phase of ['export', 'import'])
      expect(await runJob(site, phase, 'NOKEY', { generation: 2 })).toEqual({ ending: 'done' });
    expect(snapshot(site.target).rows.NOKEY).toEqual(snapshot(site.source).rows.NOKEY);
  } finally {
    execFileSync('umount', ['--lazy', site.path('APP1')]);
  }
});

test('the built-in R3load makes its task file with no process of its own, and logs and fails as ever', async () => {
  const site = use(new Site({ hosts: ['APP1'] }));
  site.edit('distribution_monitor_cmd.properties', (text) => text.replace(/.*R3loadExe.*\n/g, ''));
  await prepare(site);
  const note = `require('fs').appendFileSync(${JSON.stringify(site.path('started'))}, process.argv[2] + ' ')`;
  site.edit('export.profile', (text) => `${text}NODE_OPTIONS=--require=${site.write('note.cjs', note)}\n`);

  expect((await runJob(site, 'export', 'NOKEY')).ending).toBe('done');
  expect(site.read('started')).toBe('-e ');
  expect(site.read('APP1/exportInstallDir/NOKEY.log')).toMatch(
    /-ctf E .*\n\(TSK\) INFO: wrote 1 task.*\n.*job completed/,
  );

  // A folder has the name of the log, so the error can only go to the console file.
  site.write('APP1/exportInstallDir/SAPAPPL0.log/other', '');
  const { ending, error } = await runJob(site, 'export', 'SAPAPPL0');
  expect([ending, error]).toEqual([
    'retry',
    expect.stringMatching(/^\(TSK\) ERROR: Cannot write the log SAPAPPL0\.log/),
  ]);
});
