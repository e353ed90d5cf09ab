import { afterAll, afterEach, expect, test, vi } from 'vitest';
import { painterFor, wrapped } from '../../src/display/terminal/text.js';
import { bytesText, durationText } from '../../src/status/figures.js';
import { RecordedCopy } from '../support/recorded-copy.js';

const box = new RecordedCopy({ count: 40, failing: ['P3'] });
afterAll(() => box.destroy());
afterEach(() => vi.unstubAllEnvs());

test('status has progress by size, throughput, slots, free space and the finish', async () => {
  const status = JSON.parse((await box.expectExit(0, 'status --json')).stdout);
  const sizeOf = (packages) => packages.reduce((sum, { size }) => sum + size, 0);
  const done = ['export', 'import'].flatMap((phase) => status.packages.filter((entry) => entry[phase].startsWith('+')));
  expect(status.progress).toBeCloseTo(sizeOf(done) / (2 * sizeOf(status.packages)));
  const exportedOnly = status.packages.filter((entry) => entry.export === '++' && entry.import === '0');
  expect(status.totals.import.initial).toBe(exportedOnly.length);
  // Four slots export 20 MB/s each, and what the running jobs have done does not count yet.
  expect(status.totals.export.bytesPerSecond).toBeGreaterThan(65e6);
  expect(status.totals.export.bytesPerSecond).toBeLessThanOrEqual(80e6);
  expect(status.hosts[0]).toMatchObject({ freeBytes: 412e9, import: { jobs: 2, slotsInUse: 2, served: true } });
  expect(status.estimate.remainingSeconds / box.remaining).toBeGreaterThan(0.7);
  expect(status.estimate.remainingSeconds / box.remaining).toBeLessThan(1.5);
});

test('status fits 80 columns, with the failure first and no control character of its own or of a log', async () => {
  const line = `no space \\u001b[2J${'in this rather long line '.repeat(5)}`;
  box.edit('commDir/APP1/import_journal.jsonl', (text) => text.replace('tablespace', line));
  const { stdout } = await box.expectExit(0, 'status');
  expect(stdout).toMatch(/^The copy is running, but 1 package has failed\.\n\nImport of P3 failed on APP1:/);
  expect(stdout).toMatch(/^The workers wait for a Temporal server\. Run: distmon server$/m);
  expect(stdout).toMatch(
    /^Finish {4}.*, in about \d+ min, if reset now$[\s\S]*^APP1 +alive +\d of 2 +2 of 2 +412 GB$/m,
  );
  expect(stdout.split('\n').filter((each) => each.length > 80 || each.includes('\x1b'))).toEqual([]);
});

test('logs finds a package by any of its names, and says what is wrong otherwise', async () => {
  box.write('commDir/APP2/export_logs/P2.log', 'one\r\ntwo \x1b[2J\r\n');
  box.write('commDir/APP2/import_logs/P2.log', 'three\n');
  const [both, one, none, unknown] = await Promise.all(
    ['p2 --follow', '/bic/t2 --phase import', 'P40', 'P2X'].map((args) => box.run(`logs ${args}`)),
  );
  expect(both.stdout).toBe('== Export of P2 on APP2 ==\none\ntwo \ufffd[2J\n== Import of P2 on APP2 ==\nthree\n');
  expect(one.stdout).toBe('== Import of P2 on APP2 ==\nthree\n');
  expect([none.status, none.output]).toEqual([0, 'P40 has no log yet.\n']);
  expect([unknown.status, unknown.stderr]).toEqual([2, expect.stringContaining('Did you mean P2?')]);
});

test('colours need a terminal, and NO_COLOR turns them off', () => {
  const painted = (isTTY) => painterFor({ isTTY, hasColors: () => true })('bad', 'x');
  vi.stubEnv('NO_COLOR', '');
  expect([painted(true), painted(false)]).toEqual(['\x1b[31mx\x1b[39m', 'x']);
  vi.stubEnv('NO_COLOR', '1');
  expect(painted(true)).toBe('x');
});

test('a command stays in one piece, and figures round up into the next unit', () => {
  expect(
    wrapped('  Next: find out what changed, then copy the package again with: distmon redo PACKAGE --export'),
  ).toEqual([
    '  Next: find out what changed, then copy the package again with:',
    '        distmon redo PACKAGE --export',
  ]);
  expect([0, 999, 999_600, 12.34e9].map(bytesText)).toEqual(['0 B', '999 B', '1.0 MB', '12.3 GB']);
  expect([0.24, 59.6, 61, 7190].map(durationText)).toEqual(['0.2 s', '1 min', '1 min 1 s', '2 h']);
});
