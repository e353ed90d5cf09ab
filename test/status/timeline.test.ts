import { describe, expect, test } from 'vitest';
import { timelineOf } from '../../src/status/timeline.js';

const at = (second) => new Date(second * 1000).toISOString();
const planOf = (...packages) => ({ hosts: ['A', 'B'], sequentialParts: false, packages });
const tables = (name) => ({ name, kind: 'tables', host: 'A', size: 1 });

function ran(name, phase, host, start, end, state = 'done', generation = 1) {
  const job = { name, phase, host, generation };
  const begun = { ...job, state: 'running', at: at(start) };
  return end === undefined ? [begun] : [begun, { ...job, state, since: at(start), at: at(end) }];
}

const pathOf = ({ runs }) =>
  runs.filter((run) => run.critical).map((run) => `${run.phase} ${run.name} ${run.waitedFor ?? 'first'}`);

describe('timelineOf', () => {
  test('is empty before the first run', () => {
    expect(timelineOf(planOf(tables('P')), [], 7)).toEqual({ start: 7, end: 7, lanes: [], runs: [] });
  });

  test('gives slots and the critical path, whatever the order of the entries', () => {
    const plan = planOf(...['P', 'Q', 'R'].map(tables), { name: 'SAPVIEW', kind: 'views' });
    const entries = [
      ...ran('P', 'export', 'A', 0, 10),
      ...ran('Q', 'export', 'A', 0, 4),
      ...ran('R', 'export', 'A', 4, 12),
      ...ran('Q', 'import', 'A', 4, 6),
      ...ran('P', 'import', 'A', 10, 15),
      ...ran('R', 'import', 'A', 12, 14, 'retrying'),
      ...ran('R', 'import', 'A', 16, 20, 'done', 2),
      ...ran('SAPVIEW', 'import', 'B', 19, 21),
    ];
    const timeline = timelineOf(plan, entries, 99_000);
    expect(timelineOf(plan, entries.toReversed(), 99_000)).toEqual(timeline);
    expect(timeline).toMatchObject({ start: 0, end: 21_000 });
    expect(timeline.lanes).toEqual([
      { host: 'A', phase: 'export', slots: 2 },
      { host: 'A', phase: 'import', slots: 2 },
      { host: 'B', phase: 'import', slots: 1 },
    ]);
    expect(pathOf(timeline)).toEqual([
      'export Q first',
      'export R slot',
      'import R export',
      'import R retry',
      'import SAPVIEW step',
    ]);
  });

  test("follows a split table's steps across hosts", () => {
    const step = (name, kind) => ({ name, kind, table: 'T' });
    const plan = planOf(step('T__DPI', 'create'), step('T-1', 'part'), step('T-2', 'part'), step('T__DT', 'finish'));
    const entries = [
      ...ran('T__DPI', 'import', 'A', 0, 5),
      ...ran('T-1', 'import', 'A', 5, 7),
      ...ran('T-2', 'import', 'B', 6, 9),
      ...ran('T__DT', 'import', 'A', 9, 11),
    ];
    expect(pathOf(timelineOf(plan, entries, 0))).toEqual([
      'import T__DPI first',
      'import T-2 step',
      'import T__DT step',
    ]);
  });

  test('ends the run of a lost host at the decision about it, and an open run now', () => {
    const entries = [
      ...ran('P', 'export', 'A', 0),
      { name: 'P', phase: 'export', host: 'B', generation: 2, state: 'waiting', at: at(5) },
      ...ran('P', 'export', 'B', 6, undefined, undefined, 3),
    ];
    expect(timelineOf(planOf(tables('P')), entries, 8000).runs).toMatchObject([
      { host: 'A', end: 5000, outcome: 'stopped' },
      { host: 'B', end: 8000, outcome: 'running' },
    ]);
  });

  test('follows a path through 5,000 packages', () => {
    const names = Array.from({ length: 5000 }, (_, index) => `P${index}`);
    const entries = names.flatMap((name, index) => [
      ...ran(name, 'export', 'A', index, index + 1),
      ...ran(name, 'import', 'A', index + 1, index + 1.5),
    ]);
    expect(pathOf(timelineOf(planOf(...names.map(tables)), entries, 0))).toHaveLength(5001);
  });
});
