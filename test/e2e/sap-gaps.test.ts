// What a copy with SAP's tools leaves out, on purpose or not, and how it says so.
import { expect, test } from 'vitest';
import { prepare } from '../support/activities.js';
import { TwoTableSite } from '../support/sap-site.js';
import { use } from '../support/use.js';

const COPY = 'start-copy --local -verify counts';
const newSite = (options) => use(new TwoTableSite(options));

test.each([
  ['negdat', { system: { template: ['negdat: OTHER', '  T1', 'loc: T0'] } }, 'the negdat list of DDLORA.TPL says so'],
  ['negtab', { system: { template: ['negtab: T1'] } }, 'the negtab list of DDLORA.TPL says so'],
  ['importOmit', { properties: ['B.importOmit=D'] }, 'importOmit leaves out all data'],
])('a table that %s leaves out is named, and is no failure', async (_, options, reason) => {
  const site = newSite(options);
  const { stdout } = await site.expectExit(0, COPY);
  expect(stdout).toMatch(
    /^Verified: 1 table, 1,000 rows \(row counts of the export's TOC files against the import's logs\)/m,
  );
  for (const text of [stdout, site.read('comm/summary.txt')])
    expect(text).toContain(`Not copied: The rows of T1 (package T1) were not loaded, because ${reason}.`);
});

test('a task that the operator has set to ign is named, and the other parts of its table are compared', {
  tags: 'long',
}, async () => {
  const site = newSite({
    files: { 'table_splitter_tables.txt': ['T0%2'] },
    system: { faults: { T1: 'fails the data', 'T0-2__TPI': 'fails the data' }, partRows: { 'T0-1': 600, 'T0-2': 400 } },
  });
  await site.expectExit(1, COPY);
  site.changeSystem({ faults: {} });
  for (const file of ['dataB/importInstallDir/T1.TSK', 'dataA/importInstallDir/T0-2__TPI.TSK'])
    site.edit(file, (text) => text.replace(/^(D \S+ I) err/m, '$1 ign'));
  await site.expectExit(0, 'reset T1 T0-2');
  const { stdout } = await site.expectExit(0, COPY);
  expect(stdout).toMatch(/^Verified: 1 table, 600 rows/m);
  for (const what of ['T1 (package T1)', 'T0 (package T0-2)'])
    expect(stdout).toContain(`The rows of ${what} were not loaded, because the task file says ign.`);
});

test('any other missing count fails, and no checksum is claimed', async () => {
  const tables = ['T0', 'T1'].map((name) => ({ name, package: name, mb: 1, rows: 10, isUncounted: true }));
  const { stdout } = await newSite({ system: { tables } }).expectExit(1, COPY);
  expect(stdout).toMatch(/Table T1 \(package T1\) was not measured in the target: no count was recorded/);
  expect(stdout).not.toMatch(/checksum/);
});

test('a part that exported no rows is named with its condition in every view', { tags: 'long' }, async () => {
  const site = newSite({
    files: { 'table_splitter_tables.txt': ['T0%3'] },
    system: { partRows: { 'T0-1': 1000, 'T0-2': 0, 'T0-3': 1000 } },
  });
  const { stdout } = await site.expectExit(0, COPY);
  const warning = `Part T0-2 exported no rows, with WHERE ("DOCNR" > '100') AND ("DOCNR" <= '200').`;
  for (const text of [stdout, site.read('comm/summary.txt')]) expect(text).toContain(`Warning: ${warning}`);
  expect(JSON.parse((await site.expectExit(0, 'status --json')).stdout).warnings).toEqual([
    expect.stringContaining(warning),
  ]);
  expect((await site.expectExit(0, 'status')).stdout).toMatch(/Warning: Part T0-2 exported no rows/);
  expect(site.read((await site.expectExit(0, 'report')).stdout.trim())).toMatch(
    /with 1 warning[\s\S]*Part T0-2 exported no rows/,
  );
});

test('the type of the target comes from the import profile, and an import of another type is refused', {
  tags: 'long',
}, async () => {
  const site = newSite();
  site.edit('import.profile', (text) => text.replace('dbms_type=ORA', 'dbms_type=hdb'));
  expect((await site.expectExit(2, `${COPY} -dbType ORA`)).stderr).toMatch(
    /dbType is ORA, and the import has dbms_type=HDB/,
  );
  expect((await site.expectExit(0, '-p -dbType ORA')).stderr).toMatch(/Warning: dbType: it is ORA/);
  expect((await site.expectExit(1, 'doctor --host A')).stdout).toMatch(/FAIL {2}The copy's dbType is ORA/);
  expect((await site.expectExit(2, '-i -host A')).stderr).toMatch(/set dbType=HDB and prepare the copy again/);
  await site.expectExit(0, '-p');
  await site.expectExit(0, COPY);
  expect(
    new Set(site.lines(/-ctf I/).map((line) => /DDL\w+\.TPL \S+ \w+/.exec(line)[0].replace(/ \S+ /, ' '))),
  ).toEqual(new Set(['DDLHDB.TPL HDB']));
});

test('STR.logical files lie beside the STR files on every host', async () => {
  const tables = ['T0', 'T1'].map((name) => ({ name, package: 'SAPCLUST', mb: 1, rows: 10, type: 'C' }));
  const site = newSite({
    system: { tables, logical: ['SAPCLUST'] },
    files: { 'package_splitter_tables.txt': ['T0'], 'distribution.txt': ['T0=A', 'SAPCLUST=B'] },
  });
  await prepare(site);
  for (const name of site.list('comm/R3ldctl')) site.write(`saved/${name}`, site.read(`comm/R3ldctl/${name}`));
  await site.expectExit(0, '-p -cleanAll');
  expect(site.files('comm').filter((name) => name.endsWith('.logical'))).toEqual([]);
  await site.expectExit(0, `${COPY} -skipR3ldctl saved`);
  for (const folder of ['comm/PkgSplit', 'comm/A', 'dataA/DATA', 'dataB/DATA'])
    expect(site.read(`${folder}/SAPCLUST.STR.logical`)).toBe('tab: LOGICAL\r\n');
});

test("the preparation warns of '', of a part count that skipR3ta overrides, and of a table that is not there", async () => {
  const whr = (condition) => ['tab: T0', `WHERE ${condition}`];
  const site = newSite({
    properties: ['skipR3ta=whr'],
    files: {
      'whr/T0-1.WHR': whr(`("K" <= '')`),
      'whr/T0-2.WHR': whr(`("K" > '') AND ("K" <= 'it''s')`),
      'whr/T0-3.WHR': whr(`("K" > 'it''s')`),
      'whr/T1.WHR': ['tab: T1', `WHERE ("K" <= '1')`, `WHERE ("K" > '1')`],
      'table_splitter_tables.txt': ['T0%5'],
      'package_splitter_tables.txt': ['NOSUCH'],
    },
  });
  const said = await prepare(site);
  expect(said.match(/Part T0-\d has ''/g)).toEqual(["Part T0-1 has ''", "Part T0-2 has ''"]);
  expect(said).toMatch(/table_splitter_tables\.txt:1: T0 is to have 5 parts, but skipR3ta takes its 3 parts/);
  expect(said).toMatch(/T1\.WHR: T1 is not in table_splitter_tables\.txt, so its conditions are not used/);
  expect(said).toMatch(/Warning: package_splitter_tables\.txt:1: the source has no table NOSUCH\./);
});
