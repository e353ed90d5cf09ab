import { describe, expect, test } from 'vitest';
import { HOSTS, SLOTS, workload } from '../../bench/workload.js';
import { arrange } from '../../src/planning/arrange.js';
import { chooseSplit, jobsAtOnce } from '../../src/planning/auto-split.js';
import { estimateRemaining } from '../../src/planning/estimate.js';
import { forecast } from '../../src/planning/forecast.js';
import { addToLedger, emptyLedger } from '../../src/planning/ledger.js';
import { chooseOpening } from '../../src/planning/opening.js';
import { restoreState } from '../../src/planning/restore.js';
import { simulate } from '../../src/planning/simulate.js';
import { stepsOf } from '../../src/planning/steps.js';
import { withTimes } from '../../src/planning/times.js';

const MB = 1024 ** 2;
const timed = (name, exports, imports) => ({
  name,
  kind: 'tables',
  host: '',
  size: exports + imports,
  seconds: { export: exports, import: imports },
});
const slotsOf = (hosts, jobs) => Object.fromEntries(hosts.map((host) => [host, { export: jobs, import: jobs }]));
const laidOut = (packages, slots) => ({
  sequentialParts: false,
  packages: arrange({ packages, sequentialParts: false }, slots),
});
const foresee = (packages, slots) =>
  forecast({ layout: laidOut(packages, slots), slots, first: {}, rebalance: false, spreadSplitTables: true });

test('a forecast has the duration, the loads and the critical path', () => {
  const result = foresee([timed('A', 10, 20), timed('B', 5, 5)], slotsOf(['H'], 1));
  expect(result).toMatchObject({
    duration: 35,
    lowerBound: 30,
    hosts: [{ end: 35, export: { packages: 2, busy: 15 / 35 } }],
  });
  expect(result.criticalPath.map(({ phase, name, start }) => `${phase} ${name} ${start}`)).toEqual([
    'export A 0',
    'import A 10',
    'import B 30',
  ]);
});

test('splits are proposed for both of two equal tables, and for none where the work is even', () => {
  const small = Array.from({ length: 32 }, (_, index) => timed(`S${index}`, 4, 6));
  const slots = slotsOf(['H1', 'H2'], 4);
  const { duration, splits } = foresee([timed('A', 80, 120), timed('B', 80, 120), ...small], slots);
  expect(duration).toBe(200);
  expect(splits.packages.map(({ name }) => name)).toEqual(['A', 'B']);
  expect(splits.duration).toBeLessThan(100);
  expect(foresee(small, slots).splits).toBeUndefined();
});

test('a split table goes before a package that is larger than each of its steps, if its chain is longer', () => {
  const { packages } = laidOut([timed('WHOLE', 20, 20), ...stepsOf(timed('T', 40, 60), 4)], slotsOf(['H'], 2));
  expect(packages.at(-1).name).toBe('WHOLE');
});

test('the lower bound allows for a table being created while its uneven parts are exported', () => {
  const seconds = [
    [0, 4],
    [9, 1],
    [1, 6],
    [0, 2],
  ];
  const steps = stepsOf(timed('T', 1, 1), 2).map((step, index) => ({
    ...step,
    seconds: { export: seconds[index][0], import: seconds[index][1] },
  }));
  expect(foresee(steps, slotsOf(['H'], 2))).toMatchObject({ duration: 12, lowerBound: 12 });
});

test("an earlier run's times follow a table that is split in another way, and scale the packages that it lacks", () => {
  const sized = (name, size) => ({ name, kind: 'tables', host: '', size });
  const times = {
    export: new Map(Object.entries({ 't-1': 10, 't-2': 10, 't-3': 20, GONE: 99 })),
    import: new Map(Object.entries({ 'T-1__TPI': 30, 'T-2__TPI': 30, T__DT: 60 })),
  };
  const seconds = withTimes([...stepsOf(sized('T', 100), 2), sized('NEW', 50)], times).map((entry) =>
    Object.values(entry.seconds),
  );
  expect(seconds).toEqual([
    [0, 0],
    [20, 35],
    [20, 35],
    [0, 50],
    [20, 60],
  ]);
  expect(withTimes([sized('NEW', 50)], times)).toBeUndefined();
});

test('autoSplit leaves small tables whole, and shares them out over the slots', () => {
  const split = (megabytes, slots, cores) =>
    chooseSplit(new Map(megabytes.map((size, index) => [`T${index}`, size * MB])), slots, slots, cores);
  expect(split([100, 1, 1], 4).parts).toEqual(new Map());
  expect(split([10_000, 500, 500], 4).parts).toEqual(new Map([['T0', 15]]));
  expect([2, 16].map((cores) => split([400, 200, 200, 200], 2, cores).parts.size)).toEqual([0, 1]);
  const onTwoCores = (host) => split([1000, 1], 4, jobsAtOnce(2, `postgres://u@${host}:5432/d`)).parts.size;
  expect(['localhost', '%2Frun', 'db.example.org'].map(onTwoCores)).toEqual([0, 0, 1]);
  expect(split(Array(8).fill(0), 2).limit).toBe(MB);
});

describe.each([1, 2])('on 400 skewed packages from seed %i, the simulated schedule', (seed) => {
  const slots = slotsOf(HOSTS, SLOTS);
  function play(isRough, rebalance, isEven = false) {
    const { packages, speeds, bound } = workload({ seed, seconds: 1000, isRough, isEven });
    const layout = laidOut(
      packages.map((each) => timed(each.name, each.export * each.error, each.import * each.error)),
      slots,
    );
    const setups = HOSTS.map((host) => ({
      host,
      slots: slots[host],
      order: { export: chooseOpening(layout, host, slots[host]), import: [] },
    }));
    const truth = new Map(packages.map((each) => [each.name, each]));
    const state = restoreState(layout, emptyLedger(), setups, false, rebalance);
    return {
      layout,
      bound,
      ...simulate(state, (name, phase, host) => (truth.get(name)?.[phase] ?? 0) / speeds[host], rebalance),
    };
  }

  test('keeps the import slots busy where imports are no longer than exports', () => {
    const { duration, bound } = play(false, false, true);
    // The longest chains first give 1.19 to 1.21.
    expect(duration / bound).toBeLessThan(1.13);
  });

  test('is close to the lower bound, and its rest is foreseen at half-way', () => {
    const { layout, duration, bound, runs } = play(false, false);
    expect(duration / bound).toBeLessThan(1.05);
    const [ledger, half] = [emptyLedger(), duration / 2];
    const iso = (seconds) => new Date(seconds * 1000).toISOString();
    for (const { name, phase, host, start, end } of runs.filter((run) => run.start <= half)) {
      const state =
        end <= half ? { state: 'done', since: iso(start), at: iso(end) } : { state: 'running', at: iso(start) };
      addToLedger(ledger, { name, phase, host, generation: 1, ...state });
    }
    const plan = { ...layout, sizeUnit: 'bytes' };
    expect(estimateRemaining({ plan, ledger, slots, rebalance: false, now: half * 1000 }) / half).toBeCloseTo(1, 1);
  });

  test('makes up for wrong estimates and a slow host only with rebalance', () => {
    const [fixed, moving] = [play(true, false), play(true, true)];
    expect(fixed.duration / fixed.bound).toBeGreaterThan(1.5);
    expect(moving.duration / moving.bound).toBeLessThan(1.15);
  });
});
