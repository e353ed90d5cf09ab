import fc from 'fast-check';
import { expect, test } from 'vitest';
import { COMMAND_TYPES, parseCommand } from '../../src/planning/commands.js';
import { compareTables } from '../../src/planning/compare.js';
import { addToLedger, emptyLedger } from '../../src/planning/ledger.js';
import { isSafePackageName, packageNamer } from '../../src/planning/package-names.js';
import { fitsOnePayload } from '../../src/planning/plan.js';
import { steerPackages } from '../../src/planning/steer.js';
import { checkConditions } from '../../src/planning/where-check.js';

const seeded = { seed: 181, numRuns: 300 };
const check = (...conditions) => checkConditions(conditions.map((condition) => `WHERE ${condition}`));

test.each([
  [[`("K" <= 'a AND (b''')`, `("K" > 'a AND (b''')`]],
  [['K >= 10', 'k < 5', 'k >= 5 and k < 10']],
  [['("K" <= 1.5e3)', `("K" > 1.5e3) AND ("K" <= X'00')`, `("K" > X'00')`, '("K" IS NULL)']],
])('the conditions %j take each row once', (conditions) => {
  expect(check(...conditions)).toEqual([]);
});

test.each([
  [['"K" <= 9007199254740992', '"K" > 9007199254740993'], /no part begins there/],
  [['"K" <= 5', '"K" >= 5'], /parts 1 and 2 both take the value 5/],
  [['"K" < 5', '"K" > 5'], /both leave out the value 5/],
  [['"K" > 1 AND "K" <= 5', '"K" > 5'], /no part takes the lowest values/],
  [['"K" <= 5', '"K" > 5 AND "K" <= 9'], /part 2 ends at 9/],
  [['"K" <= 10', '"K" > 10 AND "K" <= 9', '"K" > 9'], /part 2 ends below its beginning/],
  [[`"K" <= '0200'`, `"K" > '0200' AND "K" <= '0100'`, `"K" > '0100'`], /part 2 ends below its beginning/],
  [['"K" <= 5', '"K" > 5', '"K" > 7'], /part 3 overlaps/],
  [['"K" <= 5', '"K" <= 6', '"K" > 6'], /parts 1 and 2 overlap/],
  [['"A" <= 5', '"A" > 5 AND "B" > 1'], /more than one column: A, B/],
  [['"K" <= 5 OR "K" > 9', '"K" > 5'], /part 1 is not a range/],
  [['"K" <= 5', '"K" > 5', '"K" IS NULL', '"K" IS NULL'], /NULL values a second time/],
])('the conditions %j are refused', (conditions, fault) => {
  expect(check(...conditions).join()).toMatch(fault);
});

test('package names are safe, and clash neither with each other nor with the steps of a split table', () => {
  const table = fc.oneof(
    fc.constantFrom('T', 't', 'T-1', 'T_1', 'T_2', 'T__DPI', 'T-1__TPI', 'SAPVIEW', 'sapappl0', 'NUL', '..', '', '-x'),
    fc.string({ unit: 'binary', maxLength: 80 }),
  );
  const property = fc.property(fc.array(table), (tables) => {
    const names = tables.map(packageNamer(['SAPAPPL0']));
    const files = [
      'SAPVIEW',
      'SAPAPPL0',
      'NUL',
      ...names.flatMap((name) => ['', '-1', '-1__TPI', '__DPI', '__DT'].map((suffix) => name + suffix)),
    ];
    expect(names.filter((name) => !isSafePackageName(name))).toEqual([]);
    expect(new Set(files.map((name) => name.toUpperCase())).size).toBe(files.length);
  });
  fc.assert(property, seeded);
});

test('the largest state of a plan that is accepted fits into one payload', () => {
  const redo = { method: 'repeat', generation: 99 };
  const job = (name, more) => ({ name, state: 'unexported', generation: 99, failures: 9, redo, ...more });
  const packages = (count) => Array.from({ length: count }, (_, index) => ({ name: `SAPAPPL1_${index}` }));
  const jobs = packages(8000).flatMap(({ name }) => [job(name, { dumpLost: true }), job(name)]);
  expect([fitsOnePayload(packages(8000)), fitsOnePayload(packages(9000))]).toEqual([true, false]);
  expect(JSON.stringify(jobs).length).toBeLessThan(2 * 1024 ** 2);
});

test('any JSON is a command or a refusal', () => {
  const fields = fc.dictionary(
    fc.constantFrom('packages', 'failed', 'host', 'to', 'export', 'type', '__proto__', 'constructor'),
    fc.jsonValue(),
  );
  const property = fc.property(fc.constantFrom(...COMMAND_TYPES), fc.oneof(fc.jsonValue(), fields), (type, payload) => {
    const command = parseCommand(type, payload);
    if (typeof command === 'string') expect(command).toContain(type);
    else expect(command.type).toBe(type);
  });
  fc.assert(property, seeded);
  expect(parseCommand('skip', 'SAPUSER')).toEqual({ type: 'skip', packages: ['SAPUSER'] });
  expect(parseCommand('failover', { host: 'A', to: '../info' })).toBe(`"to" of failover must be a host's name.`);
});

test('journals merge to the same state in any order', () => {
  const entries = [
    [1, 'running'],
    [1, 'retrying'],
    [2, 'running'],
    [2, 'done'],
    [3, 'waiting'],
    [4, 'running'],
    [4, 'failed'],
  ].map(([generation, state]) => ({ name: 'P', phase: 'import', generation, state }));
  const property = fc.property(fc.shuffledSubarray(entries, { minLength: entries.length }), (shuffled) => {
    const ledger = emptyLedger();
    for (const entry of shuffled) addToLedger(ledger, entry);
    expect(ledger.import.get('P')).toBe(entries.at(-1));
  });
  fc.assert(property, seeded);
});

test.each([
  [undefined, /was not measured in the target/],
  [{ problem: 'no such table' }, /no such table/],
  [{ rows: 3, checksum: 'a', counter: '9' }, /2 rows in the source and 3 in the target/],
  [{ rows: 2, checksum: 'b', counter: '9' }, /values differ/],
  [{ rows: 2, checksum: 'a', counter: '8' }, /counter is 9 in the source and 8/],
])('a target table measured as %j fails the verification', (actual, problem) => {
  const expected = { rows: 2, checksum: 'a', counter: '9' };
  expect(compareTables([{ table: 'T', package: 'P', expected, actual, mayChange: false }]).problems).toEqual([
    expect.stringMatching(problem),
  ]);
});

test('a reset for one generation leaves a later failure of the package alone', () => {
  const failed = { name: 'A', state: 'failed', generation: 3, failures: 1 };
  const jobs = { export: [{ name: 'A', state: 'done', generation: 1 }], import: [failed] };
  const state = {
    hosts: [{ host: 'H', slots: { export: 1, import: 1 }, paused: false, jobs }],
    views: { job: { name: 'SAPVIEW', state: 'waiting', generation: 0 } },
    splitTables: [],
  };
  const statesAfter = (generation) =>
    steerPackages(state, { type: 'reset', packages: ['A'], phase: 'import', generation }).decisions.map(
      ({ job }) => job.state,
    );
  expect([statesAfter(1), statesAfter(3), statesAfter(undefined)]).toEqual([[], ['waiting'], ['waiting']]);
});
