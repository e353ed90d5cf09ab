import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { readDdlMap } from '../../src/config/ddl-map.js';
import { readInputFiles } from '../../src/config/input-files.js';
import { parseMonitor, printMonitor } from '../../src/config/monitor.js';
import { Problems } from '../../src/config/problems.js';
import { printVariable, readProfile } from '../../src/config/profile.js';
import { loadSettings, PROPERTIES_FILE } from '../../src/config/settings.js';
import { showWarningsWith } from '../../src/config/warnings.js';
import { Sandbox } from '../support/sandbox.js';
import { use } from '../support/use.js';

const { raw } = String;
const awkward = fc.string({ unit: fc.constantFrom(...' #"\'\\:;=-Ca'), minLength: 1, maxLength: 8 });

async function read(files) {
  const box = use(new Sandbox());
  for (const [name, content] of Object.entries(files)) box.write(name, content);
  const problems = new Problems();
  showWarningsWith((warning) => problems.warn(undefined, warning.replace(`${box.dir}/`, '')));
  const settings = await loadSettings(box.dir, [], problems);
  return {
    box,
    options: { ...settings.options, ...settings.hosts.get('A') },
    inputs: await readInputFiles(settings, problems),
    profile: box.has('profile') && (await readProfile(box.dir, 'profile')),
    errors: problems.errors,
    warnings: problems.warnings,
  };
}

describe('the properties', () => {
  test.each([
    ['migrationKey=pw#1', { migrationKey: 'pw#1' }],
    ['migrationKey=#1', { migrationKey: '#1' }],
    ['migrationKey="a #b"', { migrationKey: 'a #b' }],
    [`migrationKey="'a'"`, { migrationKey: "'a'" }],
    [raw`migrationKey=a\\b"`, { migrationKey: raw`a\\b"` }],
    ['R3load.loadArgs=-x "a #b" \'c #d\'', { 'R3load.loadArgs': '-x "a #b" \'c #d\'' }],
    ['R3load.loadArgs="a b"', { 'R3load.loadArgs': '"a b"' }],
    ['commDir=C:\\comm\\\nskipWhrChk', { commDir: 'C:\\comm\\', skipWhrChk: true }],
    ['commDir=comm\\\nA.dataDirs=D:\\', { commDir: 'comm\\', dataDirs: 'D:\\' }],
    [raw`commDir=\\server\share`, { commDir: raw`\\server\share` }],
    [raw`commDir=\\server\#1`, { commDir: raw`\\server\#1` }],
    [raw`commDir=C:\#1`, { commDir: raw`C:\#1` }],
    [
      'r3load.import.loadArgs=-loadprocedure fast \\\n  -nolog',
      { 'r3load.import.loadArgs': '-loadprocedure fast -nolog' },
    ],
    ['r3szchkArgs=-s \\ # size\n# -x \\\n DB \\\n -t ora\nlocal', { r3szchkArgs: '-s DB -t ora', local: true }],
    ['hostNames=A:\\\nB', { hostNames: ['A', 'B'] }],
    [raw`hostNames=A\:B`, { hostNames: ['A', 'B'] }],
    [`hostNames="A", 'B' # both`, { hostNames: ['A', 'B'] }],
    ["retries='3' # enough\nrebalance # too\nretryDelay=1E1", { retries: 3, rebalance: true, retryDelay: 10 }],
  ])('%j is read with no message', async (text, options) => {
    const result = await read({ [PROPERTIES_FILE]: text });
    expect([result.options, result.errors, result.warnings]).toEqual([options, [], []]);
  });

  test.each([
    ['A.dataDirs=data # local disk', 'data', 'begins a comment'],
    ['r3load.import.loadArgs=-nolog # quicker', '-nolog', 'begins a comment'],
    ['migrationKey=abc # new', 'abc', 'begins a comment'],
    ["mailPassword=it's\t# Bob's", "it's", 'begins a comment'],
    ['migrationKey="abc #1" # "new"', 'abc #1', 'begins a comment'],
    ["migrationKey='abc'", 'abc', 'quotes are taken off'],
    ['migrationKey=“abc”', 'abc', 'quotes are taken off'],
    ["A.dataDirs='one';'two'", 'one', 'quotes are taken off'],
    ["r3szchkArgs='-s DB'", '-s DB', 'quotes are taken off'],
    [raw`commDir=C\:\\comm\\`, 'C:\\comm\\', "Java's escapes"],
    [raw`commDir=\\\\server\\share`, raw`\\server\share`, "Java's escapes"],
    [raw`migrationKey=a\=b\#\u00FC`, 'a=b#ü', "Java's escapes"],
    [raw`commDir=C\:\temp`, raw`C\:\temp`, 'all of them are kept'],
    ['r3szchkArgs=-s DB \\', '-s DB \\', 'no line continues'],
  ])('%j gives %j and a warning without the value', async (text, value, cause) => {
    const { options, warnings } = await read({ [PROPERTIES_FILE]: ['# head', text] });
    expect(Object.values(options)).toEqual([value]);
    expect(warnings).toEqual([expect.stringMatching(`^${PROPERTIES_FILE}:2: .*${cause}[^]*quote the whole value`)]);
    expect(warnings[0].replaceAll(text.split('=')[0], '')).not.toContain(value);
  });

  test.each([
    ['commDir=C:\\comm\\', 'skipWhrCk'],
    ['commDir=D:\\', 'locl'],
    ['r3szchkArgs=-s DB \\', 'migrationKy=SECRET'],
  ])('%j does not swallow the mistyped option %j', async (...lines) => {
    const { errors } = await read({ [PROPERTIES_FILE]: lines });
    expect(errors).toEqual([expect.stringContaining(`:2: unknown option ${lines[1].split('=')[0]}.`)]);
  });

  test('a commDir that exists under the name as it stands is kept, and a data folder is not', async () => {
    const { options, warnings } = await read({
      [PROPERTIES_FILE]: ['commDir=comm #2', 'A.dataDirs=data # local'],
      'comm #2/x': '',
      'comm/x': '',
      'data # local/x': '',
    });
    expect(options).toEqual({ commDir: 'comm #2', dataDirs: 'data' });
    expect(warnings[0]).toMatch(/:1: the value of commDir is taken as it stands.* of that very name exists/);
  });
});

describe('a profile', () => {
  test.each([
    ['X=OLD # source', 'OLD', 1],
    ['X="NEW"', 'NEW', 1],
    ["X = 'a #b' # c", 'a #b', 1],
    ['export X="a" # "b"', 'a', 1],
    [raw`X=C\:\\jdk`, raw`C:\jdk`, 1],
    ['X=pw#1', 'pw#1', 0],
    ['X="a', '"a', 0],
    ['export X="a #b"', 'a #b', 0],
    ["export X='it's'", "it's", 0],
    ['X=/a:\\\n  /b', '/a:/b', 0],
    ['X=C:\\jdk\\\nY=1', 'C:\\jdk\\', 0],
  ])('%j gives %j and %i warnings', async (text, value, count) => {
    const { profile, warnings } = await read({ profile: text });
    expect(profile.X).toBe(value);
    expect(warnings).toEqual(Array(count).fill(expect.stringMatching(/^profile:1: [\s\S]*export X="value"/)));
  });

  test('reads back any value', async () => {
    const values = fc.sample(awkward, { seed: 1, numRuns: 5000 });
    const { profile } = await read({ profile: values.map((value, index) => printVariable(`V${index}`, value)) });
    expect(Object.values(profile)).toEqual(values);
  });
});

describe('the monitor properties', () => {
  const lines = ['importDirs=data # local disk', "migrationKey='a #b", raw`loadArgs=-x a\:b`, 'jobNum=3 # more'];
  const heading = [
    '# The import of A. An edit holds for each job that starts after it.',
    "# A relative path starts at the working directory of the host's worker.",
  ];

  test('keep their meaning if 0.1.0 wrote them', () => {
    expect(parseMonitor('import', 'old', [...heading, ...lines].join('\r\n'))).toEqual({
      importDirs: 'data # local disk',
      migrationKey: "'a #b",
      loadArgs: raw`-x a\:b`,
      jobNum: 3,
    });
  });

  test('of today are read like the other files, with warnings', () => {
    const warnings = [];
    showWarningsWith((warning) => warnings.push(warning.split(' ')[0]));
    const monitor = parseMonitor('import', 'new', printMonitor('A', 'import', {}) + lines.join('\n'));
    expect(monitor).toEqual({ importDirs: 'data', migrationKey: "'a", loadArgs: '-x a:b', jobNum: 3 });
    expect(warnings).toEqual(['new:3:', 'new:4:', 'new:5:']);
  });

  test('read back any value', () => {
    for (const value of fc.sample(awkward, { seed: 1, numRuns: 5000 })) {
      const monitor = { importDirs: value.replaceAll('"', 'a'), migrationKey: value, loadArgs: value, jobNum: 1 };
      expect(parseMonitor('import', 'any', printMonitor('A', 'import', monitor))).toEqual(monitor);
    }
  });
});

describe('the lists', () => {
  test.each([
    ['T0 1200,5', 1200.5],
    ['T0 1.5E7', 1.5e7],
    ['T0=1,5e-1 # small', 0.15],
    ['T0;1.234,5', 1234.5],
    ['T0 1,234.5', 1234.5],
    ['T0 1,234,567', 1_234_567],
    [';\nT0;30 000', 30_000],
    ['T0 0,125', 0.125],
    ['T0=1.234', 1.234],
    ['"T0","1200,5"', 1200.5],
  ])('the size %j is %d', async (line, size) => {
    const {
      inputs: { sizes },
      errors,
    } = await read({ 'pkgsize.txt': line, 'DB02Packages.info': line });
    expect(errors).toEqual([]);
    expect([...sizes.pkgsize.sizes, ...sizes.db02.sizes]).toEqual(Array(2).fill(['T0', size]));
  });

  test.each([
    ['pkgsize.txt', 'T0 1,234', 'It can mean 1234 or 1.234'],
    ['pkgsize.txt', 'T0 1.234\nT1 7,5', 'It can mean 1234 or 1.234'],
    ['pkgsize.txt', 'T0 1,23,4', 'is not a package and a number'],
    ['pkgsize.txt', 'T0 1E999', 'is not a package and a number'],
    ['table_splitter_tables.txt', 'T0:500.000', 'It can mean 500000 or 500'],
    ['table_splitter_tables.txt', 'T0%2,5', 'is neither'],
    ['package_splitter_cmd.properties', 'packageLimit=1,000', 'It can mean 1000 or 1'],
    ['package_splitter_cmd.properties', 'top=1.5', 'a whole number'],
  ])('%s refuses %j', async (name, text, cause) => {
    expect((await read({ [name]: text })).errors).toEqual([expect.stringMatching(`^${name}:1: .*${cause}`)]);
  });

  test.each([
    ['tableLimit=0\npackageLimit=0', {}],
    ['tableLimit=0,5 # MB\npackageLimit=1.5E3', { tableLimit: 0.5, packageLimit: 1500 }],
  ])('the splitter reads %j', async (text, splitter) => {
    const { inputs, errors } = await read({ 'package_splitter_cmd.properties': text });
    expect([inputs.splitter, errors]).toEqual([splitter, []]);
  });

  test('hosts, counts and columns may be quoted, and a hint may have several columns', async () => {
    const { inputs } = await read({
      [PROPERTIES_FILE]: 'hostNames=A',
      'distribution.txt': ['T0="A"', '"T1=a" # whole'],
      'table_splitter_tables.txt': ['"T0%3"', "T1:'5E5'"],
      'R3ta_hints.txt': ['T0 MANDT\tK # key', 'T1 "a #b"'],
    });
    expect(inputs.distribution.map(({ name, host }) => name + host)).toEqual(['T0A', 'T1A']);
    expect(inputs.splits.map(({ name, count }) => `${name} ${count}`)).toEqual(['T0 3', 'T1 500000']);
    expect(inputs.hints.map(({ column }) => column)).toEqual(['MANDT K', 'a%20#b']);
  });

  test('a ddlMap may have comments and quotes', async () => {
    const { box, warnings } = await read({
      map: ['[ big ] # few', 'ddlFile = "my #1.TPL" # tuned', '"t0" # first', '[ b ]', 'ddlFile=x #2', 'T1'],
      'x #2': '',
    });
    expect(Object.fromEntries(await readDdlMap(box.dir, 'map'))).toEqual({ T0: 'my #1.TPL', T1: 'x #2' });
    expect(warnings.map((warning) => warning.split(' ')[0])).toEqual(['map:2:', 'map:5:']);
  });
});
