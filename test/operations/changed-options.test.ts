// One prepared copy, and what each kind of later option does to it.
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { CommDir } from '../../src/commdir/commdir.js';
import { omissionsOf } from '../../src/config/choices.js';
import { withOptions } from '../../src/config/edit-properties.js';
import { Problems } from '../../src/config/problems.js';
import { loadSettings, PROPERTIES_FILE } from '../../src/config/settings.js';
import { findChanges } from '../../src/operations/common/changed-options.js';
import { advisedCommand } from '../support/advice.js';
import { Sandbox } from '../support/sandbox.js';
import { Site } from '../support/site.js';
import { createDatabase } from '../support/sqlite.js';
import { use } from '../support/use.js';

const KEY = 'marker-migration-key';
const site = new Site({ properties: ['local=true', 'autoSplit=true', `migrationKey=${KEY}`] });
beforeAll(() => site.expectExit(0, 'prepare --autoSplit false --r3ldctlArgs -no-owner'));
afterAll(() => site.destroy());

const typed = (...entries: string[]) =>
  entries.map((entry) => {
    const [, key = '', value = ''] = /^([^=]*)=?(.*)$/.exec(entry) ?? [];
    return { key, value, origin: 'command line' };
  });

async function changesOf(entries: string[], workDir = site.dir) {
  const problems = new Problems();
  const settings = await loadSettings(workDir, typed(...entries), problems);
  const commDir = await CommDir.open(settings);
  const { settled, edits } = await findChanges({ settings, commDir }, await commDir.requireJournal(), problems);
  const applied = edits.flatMap(({ host, phase, keys }) => keys.map((key) => `${host} ${phase} ${key}`));
  return { settled, applied, said: [...problems.errors, ...problems.warnings] };
}

function change(name: string, edit: (text: string) => string): void {
  const before = site.read(name);
  site.write(name, edit(before));
  onTestFinished(() => void site.write(name, before));
}

test.each([
  [[]],
  [['no-owner', 'autoSplit=no', 'no-acl=false', 'tools=builtin', 'hostNames=app2;app1', 'APP1.expJobNum=2']],
  [['retries=9', 'verify=off', 'importProfile=elsewhere', `migrationKey=${KEY}`]],
])('%j is no change', async (entries) => {
  expect(await changesOf(entries)).toEqual({ settled: [], applied: [], said: [] });
});

test.each([
  ['no-acl', '--no-acl'],
  ['r3ldctlArgs=', '--no-owner'],
  ['exclude=a b', '--exclude=a b'],
  ['autoSplit', 'autoSplit'],
  ['hostNames=APP1', 'hostNames'],
  ['dbType=ORA', 'dbType'],
  ['dataCodepage=1100', 'dataCodepage'],
  ['APP2.dataDirs=other', 'APP2.dataDirs'],
  ['APP2.importOmit=I', 'APP2.importOmit'],
  ['migmonArgs=-dbCodepage 1100', 'dbCodepage'],
])('%s needs a new preparation', async (entry, name) => {
  expect((await changesOf([entry])).settled).toEqual([name]);
});

test.each([
  ['APP1.impJobNum=5', ['APP1 import jobNum']],
  ['r3load.export.loadArgs=-x', ['APP1 export loadArgs', 'APP2 export loadArgs']],
  ['migrationKey=another', ['APP1 import migrationKey', 'APP2 import migrationKey']],
  ['SPARE.dataDirs=spare', ['SPARE export exportDirs', 'SPARE import importDirs']],
])('%s is applied', async (entry, applied) => {
  expect(await changesOf([entry])).toEqual({ settled: [], applied, said: [] });
});

test('edits of the properties and the lists count, and comments and edits in commDir do not', async () => {
  change('package_splitter_tables.txt', (text) => `# The large ones\n${text}`);
  change('commDir/APP1/import_monitor_cmd.properties', (text) => text.replace(KEY, 'mended'));
  expect(await changesOf([])).toEqual({ settled: [], applied: [], said: [] });
  change('table_splitter_tables.txt', () => 'ORDERS%3');
  change(PROPERTIES_FILE, (text) => `${text}no-comments\n`);
  expect((await changesOf([])).settled).toEqual(['--no-comments', 'table_splitter_tables.txt']);
  expect(site.read('commDir/info/options.json')).not.toContain(KEY);
});

test("another host's own file is only warned of", async () => {
  site.write(`host/${PROPERTIES_FILE}`, [`commDir=${site.path('commDir')}`]);
  expect(await changesOf([], site.path('host'))).toEqual({ settled: [], applied: [], said: [] });
  site.edit(`host/${PROPERTIES_FILE}`, (text) => `${text}hostNames=APP2\nAPP2.dataDirs=${site.path('APP2')}\n`);
  expect(await changesOf([], site.path('host'))).toEqual({
    settled: [],
    applied: [],
    said: [expect.stringContaining("not this file's, for: hostNames.")],
  });
  expect((await changesOf(['no-acl'], site.path('host'))).settled).toEqual(['--no-acl']);
});

test('the options of a copy that 0.1.0 has prepared are those of prepare_properties.txt', async () => {
  change('commDir/info/options.json', () => '{"planId":"another"}');
  expect(await changesOf(['no-owner', 'autoSplit=false'])).toEqual({ settled: [], applied: [], said: [] });
  expect((await changesOf(['no-acl'])).settled).toEqual(['--no-acl']);
});

test('patterns add up, keep their quotes and signs, and read back from the properties', async () => {
  const box = use(new Sandbox());
  const patterns = ['"Mixed Case"', 'a #b', "it's", 'x(1|2),[a-c]\\d+', `'a' #"b"`];
  const omissions = async (given = []) => omissionsOf((await loadSettings(box.dir, given, new Problems())).options);
  box.write(PROPERTIES_FILE, withOptions('exclude=old\n', typed(...patterns.map((pattern) => `exclude=${pattern}`))));
  expect(await omissions()).toEqual(patterns.map((pattern) => `--exclude=${pattern}`).sort());
  expect(await omissions(typed('exclude=a', 'exclude="B"'))).toEqual(['--exclude="B"', '--exclude=a']);
});

test('a dry run lists the tables, or all problems, and writes nothing', async () => {
  createDatabase(site.path('full.db'), 'CREATE TABLE NOKEY (a)');
  change('commDir/PkgSplit/NOKEY.EXT', (text) => text.replace(/\b\d+\b/, `9${'0'.repeat(15)}`));
  const before = [site.list(), site.fingerprint()];
  const quick = 'start-copy --dry-run --from sqlite:source.db --dir new --to';
  expect((await site.expectExit(0, `${quick} sqlite:new.db`)).stdout).toMatch(
    /To be copied: 4 tables of [\d.]+ kB\n +[\d.]+ kB {2}ORDERS\n.*Other objects:.* 1 {2}view\n.*nothing was written/s,
  );
  const refused = await site.expectExit(2, `${quick} sqlite:full.db --split NONE%2 --exclude nothing`);
  expect(refused.stderr).toMatch(/3 problems:.*nothing matches no table.*no table NONE.*already has 1 object/s);
  expect((await site.expectExit(2, 'start-copy --dry-run')).stderr).toMatch(
    /too little for their dumps.*--skipSpaceCheck/s,
  );
  expect((await site.expectExit(0, 'start-copy --dry-run --skipSpaceCheck')).stderr).toContain('if they compress well');
  expect((await site.expectExit(2, 'redo NOKEY --dry-run')).stderr).toContain('redo has no dry run');
  expect([site.list(), site.fingerprint()]).toEqual(before);
});

test("the choices are refused with SAP's tools", async () => {
  const { stderr } = await site.expectExit(2, 'prepare --tools sap --no-acl --include x');
  expect(stderr).toContain("--include, --no-acl cannot be applied: SAP's R3ldctl has no such choice.");
});

test('import refuses a new choice, and start-copy prepares again while no job has begun', async () => {
  const refusal = await site.expectExit(2, 'import --host APP1 --no-comments');
  expect(advisedCommand(refusal)).toEqual(['prepare', '--autoSplit=false', '--r3ldctlArgs=-no-owner', '--noComments']);
  site.write('table_splitter_tables.txt', 'ORDERS%3');
  const { stderr } = await site.expectExit(0, `start-copy --no-comments`);
  expect(stderr).toContain('prepared again for what has changed: --no-comments, table_splitter_tables.txt.');
  expect(JSON.parse(site.read('commDir/info/plan.json')).pairing.omissions).toEqual(['-no-comments', '-no-owner']);
  expect(site.starts('export.ORDERS-3')).toHaveLength(1);
  site.expectEqualDatabases();
});
