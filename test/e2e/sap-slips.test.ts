// Slips in Distribution Monitor's way of working, and the advice that leads out of them.
import { cpSync } from 'node:fs';
import { expect, test } from 'vitest';
import { TwoTableSite } from '../support/sap-site.js';
import { use } from '../support/use.js';

const REFUSAL = /the import has the same connection settings as the export, and would write to the source/;

async function exportedSite(options) {
  const site = use(new TwoTableSite({ hasProfiles: false, ...options }));
  await site.expectExit(0, '-p -profile export.profile');
  for (const host of ['A', 'B']) await site.expectExit(0, `-e -host ${host} -profile export.profile`);
  return site;
}

/** Runs the commands that a "Next:" line names, each with its profile. Returns the output of the last. */
async function followAdvice(site, output) {
  let last = '';
  for (const [, command] of /Next: .*/.exec(output)[0].matchAll(/distmon ([^;(]*)/g)) {
    const phase = /^(export|import) (?!.*--profile)/.exec(command)?.[1];
    const run = await site.expectExit(
      0,
      `${command} ${phase ? `-profile ${phase}.profile` : ''}${/^failover/.test(command) ? '--yes' : ''}`,
    );
    last = run.output;
  }
  return last;
}

function openWork(site) {
  const files = site.files().filter((name) => name.endsWith('_state.properties'));
  expect(files.length).toBeGreaterThan(4);
  return files.flatMap((name) => (site.read(name).match(/^.*=[-0?]$/gm) ?? []).map((line) => `${name}: ${line}`));
}

test("after one host has imported rightly, the export's profile is refused on the others, whatever the flags", async () => {
  const site = await exportedSite();
  await site.expectExit(0, '-i -host A -profile import.profile');
  for (const flags of ['', '--drop-existing', '--in-place', '--in-place --drop-existing']) {
    const { stderr } = await site.expectExit(2, `-i -host B -profile export.profile ${flags}`);
    expect(stderr).toMatch(REFUSAL);
    expect(stderr).toMatch(/A has imported with other settings/);
  }
  expect((await site.expectExit(0, '-i -host B -profile import.profile')).stdout).toMatch(/^The copy is complete/);
  expect(site.importCalls('OLD')).toEqual([]);
  expect(site.read('comm/B/import_state.properties')).toMatch(/^SAPVIEW=\+$/m);
  expect(openWork(site)).toEqual([]);
});

test('a replacement host is led through failover to a complete copy, and cannot import into the source', {
  tags: 'long',
}, async () => {
  const site = await exportedSite({ system: { faults: {} } });
  await site.expectExit(0, '-i -host A -profile import.profile');
  site.changeSystem({ faults: { T1: 'fails the data' } });
  const failed = await site.expectExit(1, '-i -host B -profile import.profile');
  expect(failed.stdout).toMatch(/then run: distmon import --host B --profile import\.profile$/m);
  expect((await site.expectExit(0, 'status')).stdout).toMatch(/distmon import --host B/);
  site.changeSystem({ faults: {} });

  cpSync(site.path('comm/B'), site.path('comm/C'), { recursive: true });
  site.edit('comm/C/export_monitor_cmd.properties', (text) => text.replace('dataB', 'dataC'));
  site.edit('comm/C/import_monitor_cmd.properties', (text) => text.replace('dataB', 'dataC'));
  site.write('comm/C.SGN', '');
  const stranger = await site.expectExit(2, '-e -host C -profile export.profile');
  expect(stranger.stderr).toMatch(/C is not a host of the copy\.\n {2}Next: .*distmon failover B --to C$/m);
  const advice = await followAdvice(site, stranger.stderr);
  expect(advice).toMatch(/Next: distmon export --host C; distmon import --host C /);
  await site.expectExit(0, '-e -host C -profile export.profile');
  expect((await site.expectExit(2, '-i -host C -profile export.profile')).stderr).toMatch(REFUSAL);
  expect(await followAdvice(site, advice)).toMatch(/The copy is complete/);
  expect(site.importCalls('OLD')).toEqual([]);
  expect(openWork(site)).toEqual([]);
  expect(site.read('comm/summary.txt')).toMatch(/^1 failed run of R3load/m);
});

test("a target in the source's place is imported with --in-place, once every export has ended", {
  tags: 'long',
}, async () => {
  const site = use(new TwoTableSite({ hasProfiles: false }));
  await site.expectExit(0, '-p -profile export.profile');
  await site.expectExit(0, '-e -host A -profile export.profile');
  const early = await site.expectExit(2, '-i -host A -profile export.profile --in-place');
  expect(early.stderr).toMatch(/The source is still needed: T1 is not exported/);
  await site.expectExit(0, '-e -host B -profile export.profile');
  expect((await site.expectExit(2, '-i -host A -profile export.profile')).stderr).toMatch(/with --in-place/);
  expect((await site.expectExit(2, '-i -host A -profile import.profile --in-place')).stderr).toMatch(
    /without --in-place/,
  );
  expect(site.importCalls('OLD')).toEqual([]);
  await site.expectExit(0, '-i -host A -profile export.profile --in-place');
  // A finished import with these settings is the proof for the other hosts.
  expect((await site.expectExit(0, '-i -host B -profile export.profile')).stdout).toMatch(/^The copy is complete/);
  await site.expectExit(0, 'redo T0 --export');
  expect((await site.expectExit(2, '-e -host A -profile export.profile')).stderr).toMatch(/would read the target/);
});

test('the states in an edited task file hold, and an unedited one means the whole package', {
  tags: 'long',
}, async () => {
  const tables = ['T0', 'T1'].map((name) => ({ name, package: 'P', mb: 1, rows: 10 }));
  const site = await exportedSite({ system: { tables }, files: { 'distribution.txt': ['P=A'] } });
  const repeat = async (change) => {
    site.edit('dataA/importInstallDir/P.TSK', change);
    site.edit('import_state.properties', (text) => text.replace('P=+', 'P=-'));
    const { stdout } = await site.expectExit(0, '-i -host A -profile import.profile');
    expect(stdout).toMatch(/^The copy is complete\.\nVerified: 2 tables, 20 rows/);
    return site.calls('tasks').findLast(({ args }) => args[1] === 'P.cmd').tasks;
  };
  await site.expectExit(0, '-i -host A -profile import.profile');
  expect(await repeat((text) => text.replace('D T1 I ok', 'D T1 I err'))).toEqual(['D T1 I err']);
  // The rows of a table that is dropped must be loaded again, and rows that are loaded again must be removed first.
  expect(await repeat((text) => text.replace('T T0 C ok', 'T T0 C err').replace('D T1 I ok', 'D T1 I xeq'))).toEqual([
    ...['T T0 C err', 'D T0 I err', 'P T0~0 C err', 'I T0~1 C err'],
    'D T1 I err',
  ]);
  expect(await repeat((text) => text)).toHaveLength(8);

  site.edit('dataA/exportInstallDir/P.TSK', (text) => text.replace('D T1 E ok', 'D T1 E err'));
  site.edit('export_state.properties', (text) => text.replace('P=++', 'P=0'));
  expect((await site.expectExit(0, '-e -host A -profile export.profile')).stderr).toMatch(
    /Warning: P\.TSK was edited, but this export can only be repeated whole/,
  );
});

test('SUMG.TXT lists no XML file of an earlier rehearsal', { tags: 'long' }, async () => {
  const cluster = { name: 'T0', package: 'T0', mb: 1, rows: 10, type: 'C' };
  const plain = { name: 'T1', package: 'T1', mb: 1, rows: 10 };
  const site = use(
    new TwoTableSite({ system: { tables: [cluster, plain] }, files: { 'distribution.txt': ['T0=A', 'T1=A'] } }),
  );
  const xml = 'dataA/exportInstallDir/T0001.xml';
  for (const command of ['-p', '-e -host A']) await site.expectExit(0, command);
  expect(site.read('comm/SUMG/SUMG.TXT')).toBe(`${site.path(xml)}\n`);
  site.write('dataA/exportInstallDir/notes.xml', 'mine');
  await site.expectExit(0, '-e -host A -cleanAll');
  expect([site.list('dataA/exportInstallDir'), site.read('comm/SUMG/SUMG.TXT')]).toEqual([['notes.xml'], '']);

  site.write(xml, 'put back from a backup');
  site.changeSystem({ tables: [{ ...cluster, type: 'T' }, plain] });
  for (const command of ['-p -cleanAll', '-p', '-e -host A']) await site.expectExit(0, command);
  expect(site.read('comm/SUMG/SUMG.TXT')).toBe('');
});
