import { cpSync, readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { prepare, runJob } from '../support/activities.js';
import { PASSWORDS, SapSite, TABLES } from '../support/sap-site.js';
import { use } from '../support/use.js';

async function prepared(setup) {
  const site = use(new SapSite(setup));
  site.said = await prepare(site);
  return site;
}
const refusal = (setup) =>
  prepare(use(new SapSite(setup))).then(
    () => 'no refusal',
    (error) => error.message,
  );
const bytes = (site, name) => readFileSync(site.path(name), 'latin1');
const contents = (site) =>
  Object.fromEntries(
    site
      .list('comm/PkgSplit')
      .filter((name) => name.endsWith('.STR'))
      .map((name) => [
        name.slice(0, -4),
        bytes(site, `comm/PkgSplit/${name}`)
          .match(/(?<=^tab: )\S+/gm)
          .join(' '),
      ]),
  );
const lines = (site, name) =>
  site
    .read(name)
    .split('\n')
    .filter((line) => line && !line.startsWith('#'));
const packagesOn = (site, host) =>
  site.plan.packages
    .filter((entry) => entry.host === host && ['tables', 'part'].includes(entry.kind))
    .map(({ name }) => name);
const large = (site, phase) =>
  site.plan.packages
    .filter((entry) => entry.largeTemplate?.includes(phase))
    .map(({ name }) => name)
    .sort();

test('the tools get their command lines and the source profile, and commDir its folders and files', async () => {
  const site = await prepared({
    properties: ['r3ldctlArgs=-x "a b" C:\\dir\\', 'migrationKey=KEY-0815'],
    files: {
      'table_splitter_tables.txt': ['', '/bic/az100%3', '', 'CDCLS:1000'],
      'R3ta_hints.txt': ['cdcls   CHANGENR', 'EDI40 DOCNUM'],
    },
  });
  expect(site.calls().map(({ line, cwd }) => `${cwd}: ${line}`)).toEqual([
    '~/comm/R3ldctl: R3ldctl -l ~/comm/R3ldctl/R3ldctl.log -p ~/comm/R3ldctl -x a b C:\\dir\\',
    '~/comm/R3szchk: R3szchk -l ~/comm/R3szchk/R3szchk.log -p ~/comm/R3ldctl -s DB -t ora',
    '~/comm/R3ta: R3ta -f ~/comm/PkgSplit/_BIC_AZ100.STR -l ~/comm/R3ta/_BIC_AZ100_R3ta.log -o ~/comm/R3ta/_BIC_AZ100.WHR -table /BIC/AZ100%3',
    '~/comm/R3ta: R3ta -f ~/comm/PkgSplit/CDCLS.STR -l ~/comm/R3ta/CDCLS_R3ta.log -o ~/comm/R3ta/CDCLS.WHR -table CDCLS:1000',
  ]);
  expect(site.calls()[0]).toMatchObject({ args: expect.arrayContaining(['a b']), env: { SIDE: 'source' } });
  expect(site.read('comm/R3ta/_BIC_AZ100-2.WHR')).toBe(
    `tab: /BIC/AZ100\nWHERE ("DOCNR" > '100') AND ("DOCNR" <= '200')\n`,
  );
  expect(site.read('comm/R3ta/CDCLS-2.WHR')).toBe(`tab: CDCLS\nWHERE ("CHANGENR" > '100')\n`);
  expect(site.list('comm').join(' ')).toBe(
    'APP1 APP1.SGN APP2 APP2.SGN EXT4Split PkgSplit R3ldctl R3szchk R3ta STR4Split Sapview distribution.status hosts.txt info prepare_properties.txt separately_packaged_tables.txt split_tables.txt str_splitter_properties.txt',
  );
  expect(site.list('comm/APP2').filter((name) => name.startsWith('_BIC'))).toEqual([
    '_BIC_AZ100-1.WHR',
    '_BIC_AZ100-2.WHR',
    '_BIC_AZ100-3.WHR',
    '_BIC_AZ100.EXT',
    '_BIC_AZ100.STR',
  ]);
  expect(lines(site, 'comm/split_tables.txt')).toEqual(['CDCLS', '/BIC/AZ100']);
  expect(lines(site, 'comm/distribution.status')).toContain('_BIC_AZ100-3=APP2');
  expect(site.read('distribution_monitor_prepare.log')).toContain(
    `R3szchk -l ${site.path('comm/R3szchk/R3szchk.log')}`,
  );
  expect(
    site
      .list()
      .filter((name) => name.endsWith('.log'))
      .join(' '),
  ).toBe(
    'PackageSplitter.console.log distribution_monitor_prepare.log str_splitter.log tableSplitter.log where_splitter.log',
  );
  const holding = (secret) => site.files('comm').filter((name) => site.read(name).includes(secret));
  expect([holding(PASSWORDS.source), holding('KEY-0815')]).toEqual([
    [],
    ['comm/APP1/import_monitor_cmd.properties', 'comm/APP2/import_monitor_cmd.properties'],
  ]);
});

test('each program and each argument list can be replaced, and trace=off silences the log', async () => {
  const site = use(
    new SapSite({
      properties: [
        ...['ldctl', 'szchk', 'ta'].map((tool) => `r3${tool}Exe=other/R3${tool}_620`),
        'r3ldctlCommand=-p {dir} -l {log}',
        'r3szchkCommand={args} -p {dir}',
        'r3taCommand=-table {table} -o {whr} --str={str}',
        'trace=off',
      ],
      files: { 'table_splitter_tables.txt': ['MSEG%2'] },
      system: { extBesideStr: true },
    }),
  );
  for (const tool of ['R3ldctl', 'R3szchk', 'R3ta']) site.install(`other/${tool}_620`);
  await prepare(site);
  expect(site.lines()).toEqual([
    'R3ldctl_620 -p ~/comm/R3ldctl -l ~/comm/R3ldctl/R3ldctl.log',
    'R3szchk_620 -s DB -t ora -p ~/comm/R3ldctl',
    'R3ta_620 -table MSEG%2 -o ~/comm/R3ta/MSEG.WHR --str=~/comm/PkgSplit/MSEG.STR',
  ]);
  expect(site.has('comm/R3szchk/SAPAPPL1.EXT')).toBe(true);
  expect(site.has('distribution_monitor_prepare.log')).toBe(false);
});

test("a tool's failure is reported with its error line and without the password", async () => {
  const site = use(new SapSite());
  site.edit('export_profile', (text) => text.replace(PASSWORDS.source, 'wrong-password'));
  await expect(prepare(site)).rejects.toThrow(
    /^R3ldctl ended with exit status 2\.\n {2}\(DB\) ERROR: db_connect rc = 256 for \*\*\*\n {2}Log: .*R3ldctl\.log/,
  );
});

describe('the package splitter', () => {
  test('follows top, tableLimit, packageLimit and both table lists, and keeps blocks byte for byte', async () => {
    const site = await prepared({
      files: {
        'package_splitter_cmd.properties': [
          'top=1',
          'tableLimit=250',
          'packageLimit=100',
          'tableFile=more.txt',
          'outputDir=elsewhere',
        ],
        'more.txt': ['koclu'],
        'package_splitter_tables.txt': ['DD03L  # dictionary', 'DDNTT'],
      },
    });
    expect(contents(site)).toEqual({
      SAP0000: 'STRUCT1',
      _BIC_AZ100: '/BIC/AZ100',
      MSEG: 'MSEG',
      SAPAPPL1_1: 'MKPF',
      SAPAPPL1_2: 'VBAK VBAP',
      KOCLU: 'KOCLU',
      SAPCLUST: 'CDCLS',
      DD03L: 'DD03L',
      SAPNTAB: 'DDNTT DDNTF SVERS',
      SAPUSER: 'ZUSER',
    });
    for (const [ending, folder] of [
      ['STR', 'R3ldctl'],
      ['EXT', 'R3szchk'],
    ]) {
      const pieces = ['_BIC_AZ100', 'MSEG', 'SAPAPPL1_1', 'SAPAPPL1_2'].map((name) =>
        bytes(site, `comm/PkgSplit/${name}.${ending}`),
      );
      expect(pieces.join('')).toBe(bytes(site, `comm/${folder}/SAPAPPL1.${ending}`));
    }
    expect(lines(site, 'comm/separately_packaged_tables.txt')).toEqual(['/BIC/AZ100', 'MSEG', 'KOCLU', 'DD03L']);
  });

  test('autoSplit chooses limits, and without it or any list there is a warning', async () => {
    expect(contents(await prepared({ properties: ['autoSplit'] }))).toMatchObject({
      MSEG: 'MSEG',
      CDCLS: 'CDCLS',
      SAPAPPL1_1: 'MKPF',
    });
    expect((await prepared()).said).toMatch(/Packages are not split/);
  });

  test('autoSplit splits the tables that would hold up the copy, and spreadSplitTables deals out their parts', async () => {
    const hostsOf = (site, table) =>
      site.plan.packages.filter((entry) => entry.kind === 'part' && entry.table === table).map(({ host }) => host);
    const conditions = { CDCLS: ['("A" <= 1)', '("A" > 2)'] };
    const site = await prepared({
      properties: ['autoSplit', 'spreadSplitTables'],
      files: { 'distribution.txt': ['MSEG=APP2'], 'table_splitter_tables.txt': ['MSEG%2'] },
      system: { conditions },
    });
    expect(
      site
        .lines(/^R3ta/)
        .map((line) => line.split(' ').at(-1))
        .sort(),
    ).toEqual(['/BIC/AZ100%6', 'CDCLS%3', 'MSEG%2']);
    expect(new Set(hostsOf(site, '_BIC_AZ100'))).toEqual(new Set(['APP1', 'APP2']));
    expect(hostsOf(site, 'MSEG')).toEqual(['APP2', 'APP2']);
    expect(site.said).toMatch(/autoSplit cannot split CDCLS, which is copied whole/);
    expect(site.plan.packages.find(({ name }) => name === 'CDCLS').kind).toBe('tables');
  });

  test('needs EXT files for its limits, and so does extFiles=yes', async () => {
    expect(await refusal({ properties: ['skipR3szchk', 'r3load.import.extFiles=yes'] })).toMatch(/has no EXT file/);
    expect(
      await refusal({ properties: ['skipR3szchk'], files: { 'package_splitter_cmd.properties': ['top=3'] } }),
    ).toMatch(/need the EXT files/);
  });
});

describe('the check of WHR files', () => {
  const splitBy = (conditions, properties) => ({
    properties,
    files: { 'table_splitter_tables.txt': ['MSEG%2'] },
    system: { conditions: { MSEG: conditions } },
  });

  test('accepts numeric conditions', async () => {
    const site = await prepared(
      splitBy(['("N" <= -5)', '("N" > -5) AND ("N" <= 600000000000000001)', '("N" > 600000000000000001)']),
    );
    expect(site.plan.packages.filter(({ kind }) => kind === 'part')).toHaveLength(3);
  });

  test('refuses a gap, unless skipWhrChk is set', async () => {
    const gap = ['("N" <= 5)', '("N" > 6)'];
    expect(await refusal(splitBy(gap))).toMatch(
      /The conditions of MSEG .* part 1 ends at 5, and no part begins there[\s\S]*skipWhrChk/,
    );
    const site = await prepared(splitBy(gap, ['skipWhrChk']));
    expect(await runJob(site, 'export', 'MSEG-2')).toEqual({ ending: 'done' });
  });
});

describe('the skip options', () => {
  const files = { 'table_splitter_tables.txt': ['/BIC/AZ100%2'], 'package_splitter_tables.txt': ['MSEG'] };
  const STEPS = ['R3ldctl', 'R3szchk', 'PkgSplit', 'R3ta'];

  test('take the results from commDir, or from a folder, and run no tool', async () => {
    const first = await prepared({ files });
    const elsewhere = use(new SapSite({ properties: STEPS.map((step) => `skip${step}=saved/${step}`) }));
    cpSync(first.path('comm'), elsewhere.path('saved'), { recursive: true });
    const { packages } = first.plan;
    first.remove('calls.jsonl');
    first.write('package_splitter_tables.txt', ['VBAK']);
    first.edit('distribution_monitor_cmd.properties', (text) => text + STEPS.map((step) => `skip${step}\n`).join(''));
    for (const site of [first, elsewhere]) {
      await prepare(site);
      expect(site.lines()).toEqual([]);
      expect(site.plan.packages).toEqual(packages);
      expect(site.read('comm/R3ta/_BIC_AZ100-2.WHR')).toMatch(/> '100'/);
    }
  });

  test('repeating a preparation leaves nothing of the one before', async () => {
    const site = await prepared({ files });
    for (const name of Object.keys(files)) site.remove(name);
    await prepare(site);
    expect(site.files('comm').filter((name) => /MSEG|BIC/.test(name))).toEqual([]);
  });

  test('name a folder that is missing, or lacks the files', async () => {
    expect(await refusal({ properties: ['skipR3ldctl=nowhere'] })).toMatch(
      /skipR3ldctl: the folder .*nowhere does not exist/,
    );
    expect(await refusal({ properties: ['skipR3ldctl'] })).toMatch(/R3ldctl has no STR file/);
    expect(await refusal({ properties: ['skipR3ta=bin'], files })).toMatch(
      /bin has no WHR file[\s\S]*lists \/BIC\/AZ100, and no WHR file has conditions/,
    );
  });
});

describe('the distribution', () => {
  const separate = { 'package_splitter_tables.txt': ['/BIC/AZ100', 'MSEG', 'CDCLS', 'MKPF'] };
  const share = (site, host) => {
    const size = (entries) => entries.reduce((sum, entry) => sum + entry.size, 0);
    return size(site.plan.packages.filter((entry) => entry.host === host)) / size(site.plan.packages);
  };

  test('follows the numbers of export jobs', async () => {
    expect(share(await prepared({ files: separate }), 'APP1')).toBeCloseTo(0.5, 1);
    expect(
      share(await prepared({ files: separate, properties: ['app1.expJobNum=6', 'APP2.impJobNum=9'] }), 'APP1'),
    ).toBeCloseTo(0.75, 1);
  });

  test('honours distribution.txt and OrderBy.txt, for tables with a slash too', async () => {
    const site = await prepared({
      files: {
        ...separate,
        'table_splitter_tables.txt': ['/BIC/AZ100%2'],
        'distribution.txt': ['/BIC/AZ100 = app1', 'mseg.STR=APP1', 'SAPUSER=APP1', 'SAPVIEW=APP2'],
        'OrderBy.txt': ['sapuser.STR', '/BIC/AZ100-2'],
      },
    });
    expect(lines(site, 'comm/APP1/export_order_by.txt').slice(0, 4)).toEqual([
      'SAPUSER',
      '_BIC_AZ100-2',
      'MSEG',
      '_BIC_AZ100-1',
    ]);
    expect(lines(site, 'comm/APP1/import_order_by.txt').slice(0, 3)).toEqual([
      '_BIC_AZ100__DPI',
      'SAPUSER',
      '_BIC_AZ100-2',
    ]);
    expect(packagesOn(site, 'APP2')).toContain('CDCLS');
  });

  test('orders packages of size 0', async () => {
    const site = await prepared({ system: { tables: TABLES.map((table) => ({ ...table, mb: 0 })) } });
    expect([packagesOn(site, 'APP1').length, packagesOn(site, 'APP2').length]).toEqual([3, 3]);
  });

  test('takes sizes from pkgsize.txt, timeDir, EXT files and DB02Packages.info, in that order', async () => {
    const pkgsize = { 'pkgsize.txt': ['SAPUSER=900', 'SAPAPPL1\t10', 'GONE;5'] };
    const times = {
      'times/export_time_OLD.txt': [
        'package time',
        '-----',
        'SAPCLUST  1:00:00  2008-04-10',
        'SAPAPPL1  0:10:00  2008-04-10',
      ],
      'times/import_time_OLD.txt': ['SAPCLUST 0:00:30'],
    };
    const db02 = { 'db02packages.INFO': ['SAPSDIC 70', 'SAPAPPL1 30'] };
    const sizes = async (properties, files) => {
      const site = await prepared({ properties, files });
      return {
        site,
        unit: site.plan.sizeUnit,
        ...Object.fromEntries(site.plan.packages.map(({ name, size }) => [name, Math.round(size)])),
      };
    };
    // SAPCLUST is known by time only, and is scaled by SAPAPPL1, which both know: 3630 s * 10 / 600 s.
    const all = await sizes(['timeDir=times'], { ...pkgsize, ...times, ...db02 });
    expect(all).toMatchObject({ unit: 'share', SAPUSER: 900, SAPAPPL1: 10, SAPCLUST: 61 });
    expect(all.site.said).toMatch(/pkgsize\.txt has 1 packages? that this copy does not have: GONE/);
    const timed = await sizes(['timeDir=times'], { ...times, ...db02 });
    expect(timed).toMatchObject({ unit: 'seconds', SAPCLUST: 3630, SAPAPPL1: 600, SAPUSER: 80 });
    expect(await sizes([], db02)).toMatchObject({ unit: 'bytes', SAPSDIC: 5 * 1024 ** 2 });
    expect(await sizes(['skipR3szchk'], db02)).toMatchObject({ SAPSDIC: 70, SAPAPPL1: 30, SAPUSER: 50 });
    expect(await sizes(['skipR3szchk'], {})).toMatchObject({ SAPSDIC: 1, SAPAPPL1: 1 });
    expect(await sizes([], { 'pkgsize.txt': timed.site.read('comm/info/pkgsize.txt') })).toMatchObject({
      unit: 'seconds',
      SAPCLUST: 3630,
      SAPUSER: 80,
    });
  });

  test('splitTabSeqImport is in the plan', async () => {
    expect((await prepared({ properties: ['splitTabSeqImport'] })).plan.sequentialParts).toBe(true);
  });
});

describe('the _LRG template', () => {
  const files = { 'package_splitter_tables.txt': ['MSEG', 'KOCLU'], 'table_splitter_tables.txt': ['CDCLS%2'] };

  test('unsortedExport=all keeps the nametab sorted, and clusters in a conversion wherever they went', async () => {
    expect(large(await prepared({ files, properties: ['unsortedExport=All'] }), 'export')).toEqual([
      'MSEG',
      'SAP0000',
      'SAPAPPL1',
      'SAPUSER',
    ]);
    const sameCodePage = await prepared({
      files,
      properties: ['unsortedExport=separate', 'dataCodepage=1100', 'dbCodepage=1100'],
    });
    expect(large(sameCodePage, 'export')).toEqual(['CDCLS-1', 'CDCLS-2', 'CDCLS__DPI', 'CDCLS__DT', 'KOCLU', 'MSEG']);
    expect(large(await prepared({ files, properties: ['unsortedExport=all', 'dbType=ADA'] }), 'export')).toEqual([]);
  });

  test('the lists count without an option, and not with none', async () => {
    const lists = { ...files, 'unsorted_export.txt': ['MSEG', 'CDCLS'], 'parallel_index.txt': ['SAPUSER'] };
    const site = await prepared({ files: lists });
    expect([large(site, 'export'), large(site, 'import')]).toEqual([['MSEG'], ['SAPUSER']]);
    expect(site.said).toMatch(/CDCLS is listed in unsorted_export\.txt and stays sorted/);
    const other = await prepared({
      files: lists,
      properties: ['unsortedExport=none', 'parallel_index_import=separate'],
    });
    expect([large(other, 'export'), large(other, 'import').slice(-2)]).toEqual([[], ['KOCLU', 'MSEG']]);
  });

  test('comes from the working directory where R3ldctl writes none', async () => {
    const setup = { properties: ['unsortedExport=all', 'dbType=mss'] };
    expect(await refusal(setup)).toMatch(/need DDLMSS_LRG\.TPL/);
    expect(
      (await prepared({ ...setup, files: { 'DDLMSS_LRG.TPL': 'by hand' } })).read('comm/R3ldctl/DDLMSS_LRG.TPL'),
    ).toBe('by hand');
  });
});

test('all unknown tables and packages in the lists are named at once', async () => {
  const message = await refusal({
    files: {
      'package_splitter_tables.txt': ['MSEG', 'MSEK'],
      'table_splitter_tables.txt': ['NOPE%2', 'SVERS%2'],
      'distribution.txt': ['VBAK=APP1'],
      'OrderBy.txt': ['#', 'SAPAPPL2', 'MSEG-1'],
    },
  });
  expect(message.split('\n')).toEqual([
    'The configuration has 5 problems:',
    '- table_splitter_tables.txt:1: the source has no table NOPE.',
    '- table_splitter_tables.txt: SVERS cannot be split: it must stay in its package, as nametab tables must.',
    '- distribution.txt:1: VBAK is one of the tables of SAPAPPL1. To make it a package, list it in package_splitter_tables.txt.',
    '- OrderBy.txt:2: there is no package SAPAPPL2. Did you mean SAPAPPL1?',
    '- OrderBy.txt:3: there is no package MSEG-1. Did you mean MSEG?',
  ]);
});
