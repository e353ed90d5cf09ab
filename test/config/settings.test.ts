import { truncateSync } from 'node:fs';
import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { splitCommandLine } from '../../src/cli/command-line.js';
import { readInputFiles } from '../../src/config/input-files.js';
import { monitorFor } from '../../src/config/monitor.js';
import { Problems } from '../../src/config/problems.js';
import { readProfile } from '../../src/config/profile.js';
import { runOptionsOf } from '../../src/config/run-options.js';
import { maskOf } from '../../src/config/secrets.js';
import { loadSettings, traceLevel } from '../../src/config/settings.js';
import { Sandbox } from '../support/sandbox.js';
import { use } from '../support/use.js';

const PROPERTIES = 'distribution_monitor_cmd.properties';
const CLEAN = {
  [PROPERTIES]: ['commDir=/srv/Übergabe €', 'hostNames=APP1;APP2', 'APP1.dataDirs=C:\\dumps\\', 'skipWhrChk'],
  'package_splitter_cmd.properties': ['top=5'],
  'package_splitter_tables.txt': ['MSEG', '/BIC/AZ100'],
  'table_splitter_tables.txt': ['CDCLS%4', 'RFBLG:500000'],
  'R3ta_hints.txt': ['CDCLS CHANGENR'],
  'distribution.txt': ['CDCLS=APP2'],
  'OrderBy.txt': ['CDCLS-1', 'MSEG'],
  'pkgsize.txt': ['MSEG=12.5'],
  profile: ['PASSWORD=süß€', 'JAVA_HOME= C:\\jdk\\'],
};

async function readAll(files, commandLine = []) {
  const box = use(new Sandbox());
  for (const [name, content] of Object.entries(files)) box.write(name, content);
  const problems = new Problems();
  const settings = await loadSettings(box.dir, commandLine, problems);
  const inputs = await readInputFiles(settings, problems);
  const profile = box.has('profile') && (await problems.attempt(() => readProfile(box.dir, 'profile')));
  const meaning = JSON.stringify({ ...settings, workDir: '', given: [], inputs, profile }, (key, value) =>
    key === 'origin' ? undefined : value instanceof Map ? [...value] : value,
  );
  return {
    box,
    settings,
    meaning: JSON.parse(meaning),
    errors: problems.errors.map((error) => error.replaceAll(box.dir, '~')),
    warnings: problems.warnings,
  };
}

test('clean files are read as they say', async () => {
  const { meaning, errors } = await readAll(CLEAN);
  expect(errors).toEqual([]);
  expect(meaning).toMatchObject({
    options: { commDir: '/srv/Übergabe €', hostNames: ['APP1', 'APP2'], skipWhrChk: true },
    hosts: [['APP1', { dataDirs: 'C:\\dumps\\' }]],
    inputs: {
      splits: [
        { name: 'CDCLS', by: 'parts', count: 4 },
        { name: 'RFBLG', by: 'rows', count: 500_000 },
      ],
      sizes: { pkgsize: { sizes: [['MSEG', 12.5]] } },
    },
    profile: { PASSWORD: 'süß€', JAVA_HOME: 'C:\\jdk\\' },
  });
});

test.each([
  ['CRLF', (lines) => `${lines.join('\r\n')}\r\n`],
  ['CR, and no last line end', (lines) => lines.join('\r')],
  ['a byte-order mark', (lines) => `\uFEFF${lines.join('\n')}`],
  ['UTF-16 from Notepad', (lines) => iconv.encode(lines.join('\r\n'), 'utf-16le', { addBOM: true })],
  ['UTF-16BE without a mark', (lines) => iconv.encode(lines.join('\n'), 'utf-16be')],
  ['Windows-1252', (lines) => iconv.encode(lines.join('\r\n'), 'windows-1252')],
  [
    'blanks, empty lines and comments',
    (lines) => `# head\n\n${lines.map((line) => `  ${line} \t\n\n! note\n`).join('')}\x1A`,
  ],
  ['quoted values', (lines) => lines.join('\n').replace(/^(commDir|hostNames|top|APP1.dataDirs)=(.*)/gm, '$1="$2"')],
  ['host names in another case', (lines) => lines.join('\n').replaceAll('APP', 'app').replace(';', ' , ')],
])('files saved with %s mean the same', async (_, save) => {
  const saved = await readAll(Object.fromEntries(Object.entries(CLEAN).map(([name, lines]) => [name, save(lines)])));
  expect(saved.errors).toEqual([]);
  expect(saved.meaning).toEqual((await readAll(CLEAN)).meaning);
});

test('all mistakes are reported at once, with file, line and the nearest name, and never with a secret', async () => {
  const { errors } = await readAll({
    [PROPERTIES]: [
      'commdir=/x',
      'hostNames=APP1:APP2',
      'APP1.exportJobNumber=3',
      'APP3.importJobNum=2',
      'APP2.importJobNum=0',
      'dbType=oracle',
      'exportJobNum=4',
      'migrationKy=SECRET',
      'r3taCommand=-o {out}',
    ],
    'package_splitter_cmd.properties': ['tablelimit=5', 'top=ten', 'tableFile=gone.txt'],
    'table_splitter_tables.txt': ['CDCLS', 'MSEG%0'],
    'distribution.txt': ['MSEG APP1', 'MSEG=AP2'],
    'pkgsize.txt': ['MSEG=big'],
    profile: ['A=1', 'SECRET'],
  });
  expect(errors.map((error) => error.replace(PROPERTIES, 'P'))).toEqual([
    'P:7: exportJobNum is an option of a host. Write it as <host>.exportJobNum.',
    'P:1: unknown option commdir. Did you mean commDir?',
    'P:6: dbType is "oracle". Give one of ADA, DB2, DB4, DB6, HDB, INF, MSS, ORA, SYB, SQLITE, PG.',
    'P:8: unknown option migrationKy. Did you mean migrationKey?',
    'P:9: r3taCommand is "-o {out}". Give arguments with {str} {log} {whr} {table}.',
    'P:3: unknown option APP1.exportJobNumber. Did you mean exportJobNum?',
    'P:4: APP3 is not in hostNames. Did you mean APP1?',
    'P:5: APP2.importJobNum is "0". Give a whole number from 1 to 500.',
    'package_splitter_cmd.properties:1: unknown option tablelimit. Did you mean tableLimit?',
    'package_splitter_cmd.properties:2: top is "ten". Give a whole number from 0 to 1000000.',
    'package_splitter_cmd.properties: the tableFile gone.txt does not exist.',
    'table_splitter_tables.txt:1: "CDCLS" is neither TABLE%parts nor TABLE:rows, with a number above 0.',
    'table_splitter_tables.txt:2: "MSEG%0" is neither TABLE%parts nor TABLE:rows, with a number above 0.',
    'distribution.txt:1: "MSEG APP1" is not of the form package=host.',
    'distribution.txt:2: AP2 is not in hostNames. Did you mean APP2?',
    'pkgsize.txt:1: "MSEG=big" is not a package and a number such as 1234 or 12.5.',
    '~/profile:2: this line is not of the form NAME=value.',
  ]);
});

test('a file that is too large, binary or a folder is refused', async () => {
  const { box, settings } = await readAll({
    'OrderBy.txt': '',
    'pkgsize.txt': Buffer.from([80, 75, 3, 4, 0, 0]),
    'distribution.txt/x': '',
  });
  truncateSync(box.path('OrderBy.txt'), 32 * 1024 ** 2 + 1);
  const problems = new Problems();
  await readInputFiles(settings, problems);
  expect(problems.errors).toEqual(
    [/distribution\.txt is not a file/, /OrderBy\.txt is larger than the 32 MB/, /pkgsize\.txt is not a text file/].map(
      (text) => expect.stringMatching(text),
    ),
  );
});

test('the command line wins, in both spellings', async () => {
  const grammar = {
    commands: ['prepare', 'redo'],
    flags: new Map([
      ['dir', true],
      ['export', false],
    ]),
  };
  const argv = [
    '-skipR3ldctl',
    '-p',
    '--retries',
    '5',
    '-r3szchkArgs',
    '-s DB',
    '--app1.exportJobNum=9',
    '-skipR3ta',
    'saved',
    '-skipWhrChk',
    'false',
    '-dir',
    'x',
  ];
  const { words, given } = splitCommandLine(argv, grammar);
  expect(words).toEqual(['prepare', '--dir', 'x']);
  const { settings, warnings } = await readAll(
    { [PROPERTIES]: ['retries=1', 'skipWhrChk', 'trace=1', 'trace=2', 'APP1.exportJobNum=3'] },
    given,
  );
  expect(settings.options).toEqual({
    skipR3ldctl: true,
    retries: 5,
    r3szchkArgs: '-s DB',
    skipR3ta: 'saved',
    skipWhrChk: false,
    trace: '2',
  });
  expect([settings.hosts.get('APP1'), traceLevel(settings.options)]).toEqual([{ exportJobNum: 9 }, 2]);
  expect(warnings).toEqual([`${PROPERTIES}:4: trace is set a second time, and this value counts.`]);
  expect(splitCommandLine(['-skipR3ta', 'redo', '--export', 'A'], grammar).words).toEqual([
    'redo',
    '--export',
    '--',
    'A',
  ]);
});

test("options reach a host's monitor properties, and the run's options hold until they are given again", async () => {
  const { settings } = await readAll({
    [PROPERTIES]: [
      'monitorTimeout=7',
      'analyzerFrequency=9',
      'r3load.testCommand=-testconnect',
      'exportProfile=all',
      'A.exportProfile=own',
      'A.dataDirs=/a:/b',
      'retryDelay=3',
      'heartbeatTimeout=4',
      'verify=off',
    ],
  });
  expect(monitorFor(settings, 'A', 'export')).toMatchObject({
    monitorTimeout: 7,
    analyzerFrequency: 9,
    testCommand: '-testconnect',
    profile: 'own',
    exportDirs: '/a',
    jobNum: 2,
  });
  const recorded = runOptionsOf(settings.options, { tools: 'builtin', mode: 'phases', dropExisting: true });
  expect(runOptionsOf({ retries: 0 }, { tools: 'builtin', mode: 'hosts', recorded })).toEqual({
    mode: 'hosts',
    retries: 0,
    retryDelayMs: 3000,
    heartbeatMs: 4000,
    verify: 'off',
    dropExisting: false,
    rebalance: false,
  });
  expect(() => runOptionsOf({ verify: 'checksums' }, { tools: 'sap', mode: 'hosts' })).toThrow(
    /needs the built-in tools/,
  );
});

test("a profile's secrets are masked, and its short words and paths are not", () => {
  const mask = maskOf(
    { dbms_type: 'ORA', HOME: '/oracle/C11', MSSQL_PASSWD: 'pw', ANY: 'long-marker', URL: 'postgres://u:p%40ss@h/d' },
    ['KEY'],
  );
  expect(mask('ORA /oracle/C11 pw long-marker p@ss p%40ss KEY')).toBe('ORA /oracle/C11 *** *** *** *** ***');
});
