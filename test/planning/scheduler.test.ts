// Drives the pure scheduler, the split tables' sequencing, trades, redo and failover with random failures and commands.
import { ok, deepStrictEqual as same } from 'node:assert';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { failOver } from '../../src/planning/failover.js';
import { findJob, isFinished, isSettled } from '../../src/planning/jobs.js';
import { emptyLedger } from '../../src/planning/ledger.js';
import { donorsFor, heaviestWaiting, isStocked, openTrade } from '../../src/planning/rebalance.js';
import { redoPackages } from '../../src/planning/redo.js';
import { restoreState } from '../../src/planning/restore.js';
import { schedule } from '../../src/planning/scheduler.js';

const RULES = { retries: 2, retryDelayMs: 1000 };
const PHASES = ['export', 'import'];
const PINNED = 1;

function stateOf({ plain, splits, sequentialParts, slots, rebalance, spread }) {
  const host = (number) => `H${number % slots.length}`;
  const steps = (parts, index) =>
    [
      ['create', '__DPI'],
      ...Array.from({ length: parts }, (_, part) => ['part', `-${part + 1}`]),
      ['finish', '__DT'],
    ].map(([kind, suffix], step) => ({
      name: `T${index}${suffix}`,
      kind,
      host: host(spread ? index + step : index),
      size: 4 ** index,
      table: `T${index}`,
      spread,
    }));
  const packages = [
    ...Array.from({ length: plain }, (_, index) => ({
      name: `P${index}`,
      kind: 'tables',
      host: host(index % 4 === 3 ? 1 : 0),
      size: 2 ** index,
      pinned: index === PINNED,
    })),
    ...splits.flatMap(steps),
  ];
  const setups = slots.map(([exports, imports], index) => ({
    host: host(index),
    slots: { export: exports, import: imports },
    order: { export: [], import: [] },
  }));
  return restoreState({ packages, sequentialParts }, emptyLedger(), setups, false, rebalance);
}

/** The workflows' part in a copy: it carries out actions, and passes messages on in any order. */
class World {
  /** R3load processes that run, by phase and package. */
  processes = new Map();
  messages = [];
  begun = new Set();
  /** When each job last ended well. */
  doneAt = new Map();
  clock = 0;

  /** Packages that a host has ever begun to export. */
  tied = new Set([`P${PINNED}`]);
  moves = 0;

  constructor(state, rebalance) {
    this.state = state;
    this.rebalance = rebalance;
    this.restart();
  }

  /** A new run of the copy workflow: messages under way are lost, and processes go on. */
  restart() {
    this.messages = [];
    this.state = { ...this.state, hosts: this.state.hosts.map((host) => openTrade(host, this.rebalance)) };
    this.sequences = this.state.splitTables.map(({ table, steps }) => ({
      table,
      steps,
      at: -1,
      settled: new Set(steps.flat().filter((name) => isSettled(this.job('import', name)))),
    }));
    for (const { host } of this.state.hosts) this.send(host, { type: 'start' });
    for (const sequence of this.sequences) this.advance(sequence);
  }

  hostOf(name) {
    return this.state.hosts.find((host) => findJob(host, 'import', name));
  }

  job(phase, name) {
    return findJob(this.hostOf(name), phase, name);
  }

  advance(sequence) {
    while (
      sequence.at < sequence.steps.length &&
      (sequence.steps[sequence.at] ?? []).every((name) => sequence.settled.has(name))
    ) {
      const names = (sequence.steps[++sequence.at] ?? []).filter((name) => !sequence.settled.has(name));
      const steps = names.map((name) => ({ name, generation: this.job('import', name).generation }));
      for (const host of new Set(names.map((name) => this.hostOf(name).host)))
        this.messages.push(() => this.send(host, { type: 'release', steps }));
    }
  }

  send(host, event) {
    const before = this.state.hosts.find((state) => state.host === host);
    const frozen = JSON.stringify(before);
    const { state, actions } = schedule(before, event, RULES);
    same(JSON.stringify(before), frozen);
    this.state = {
      ...this.state,
      hosts: this.state.hosts.map((other) => (other === before ? JSON.parse(JSON.stringify(state)) : other)),
    };
    for (const action of actions) this.perform(state, action);
    for (const phase of PHASES) {
      const running = [...this.processes.values()]
        .filter((run) => run.host === host && run.phase === phase)
        .map(({ name }) => name);
      same(
        state.jobs[phase]
          .filter((job) => job.state === 'running')
          .map(({ name }) => name)
          .sort(),
        running.sort(),
      );
      const isIdle = !state.paused && running.length < state.slots[phase];
      const isKeptBack = (job) => job.held || (phase === 'export' && job.weight && isStocked(state));
      ok(!isIdle || !state.jobs[phase].some((job) => job.state === 'waiting' && !isKeptBack(job)), 'a slot is idle');
    }
    return actions;
  }

  trade(taker, weight) {
    const [donor] = donorsFor(
      new Map(this.state.hosts.map((host) => [host.host, heaviestWaiting(host)])),
      taker,
      weight,
    );
    const given = donor ? this.send(donor, { type: 'give', weight, hosts: this.state.hosts.length }) : [];
    const packages = given.find(({ type }) => type === 'given')?.packages ?? [];
    same(
      packages.filter((moving) => this.tied.has(moving.export.name)),
      [],
    );
    this.moves += packages.length;
    this.send(taker, { type: 'take', packages });
  }

  perform(state, action) {
    if (action.type === 'run') this.run(state, action);
    if (action.type === 'retryLater') this.messages.push(() => this.send(state.host, { ...action, type: 'retryDue' }));
    if (action.type === 'ask') this.messages.push(() => this.trade(state.host, action.weight));
    if (action.type !== 'announce') return;
    const sequence = this.sequences.find(({ table }) => table === action.table);
    this.messages.push(() => this.advance(sequence, sequence.settled.add(action.name)));
  }

  run({ host, slots, paused }, { phase, job: { name, generation }, isLastTry }) {
    const twin = this.processes.get(`${phase} ${name}`);
    if (twin) return expect(twin.generation).toBe(generation);
    expect(paused).toBe(false);
    this.tied.add(name);
    expect([...this.processes.values()].filter((run) => run.host === host && run.phase === phase).length).toBeLessThan(
      slots[phase],
    );
    expect(this.processes.has(`${phase === 'export' ? 'import' : 'export'} ${name}`)).toBe(false);
    if (phase === 'import') {
      expect(this.job('export', name) ?? { state: 'done' }).toMatchObject({ state: 'done' });
      expect(this.job('export', name)?.dumpLost).toBeUndefined();
      expect(this.earlierSteps(name).filter((earlier) => !isSettled(this.job('import', earlier)))).toEqual([]);
      this.begun.add(name);
    }
    this.processes.set(`${phase} ${name}`, { host, phase, name, generation, isLastTry });
  }

  earlierSteps(name) {
    const { steps = [] } = this.state.splitTables.find((table) => table.steps.flat().includes(name)) ?? {};
    return steps
      .slice(
        0,
        Math.max(
          steps.findIndex((step) => step.includes(name)),
          0,
        ),
      )
      .flat();
  }

  end(run, ending) {
    this.processes.delete(`${run.phase} ${run.name}`);
    if (ending === 'done') this.doneAt.set(`${run.phase} ${run.name}`, ++this.clock);
    const event = { ...run, type: 'ended', ending: ending === 'retry' && run.isLastTry ? 'failed' : ending };
    this.send(run.host, event);
    // Temporal can deliver a result twice.
    this.messages.push(() => this.send(run.host, event));
  }

  revise({ state, answer }) {
    expect(answer.done.length > 0).toBe(answer.refused.length === 0);
    this.state = state;
    this.restart();
  }

  play([move, number, other]) {
    const pick = (list) => list[number % list.length];
    const { host } = pick(this.state.hosts);
    const { name } = pick(this.state.hosts.flatMap(({ jobs }) => jobs.import));
    const run = pick([...this.processes.values()]);
    if (['done', 'retry', 'failed', 'stopped'].includes(move) && run) this.end(run, move);
    if (move === 'message') this.messages.splice(number % this.messages.length, 1)[0]?.();
    if (move === 'reset' || move === 'skip') this.send(this.hostOf(name).host, { type: move, names: [name] });
    if (move === 'slots')
      this.send(host, { type: 'set', settings: { slots: { export: other % 4, import: number % 4 } } });
    if (move === 'pause') this.send(host, { type: 'set', settings: { paused: other % 2 === 0 } });
    if (move === 'restart') this.restart();
    if (move === 'redo') this.revise(redoPackages(this.state, [name], other % 2 === 0));
    if (move !== 'failover' || host === `H${other % 4}`) return;
    for (const [key, lost] of this.processes) if (lost.host === host) this.processes.delete(key);
    this.revise(failOver(this.state, { from: host, to: `H${other % 4}` }, { begun: [...this.begun], done: [] }));
  }

  /** From here on the operator is helpful and nothing fails. */
  finish() {
    for (const { host } of this.state.hosts) {
      for (const event of [
        { type: 'set', settings: { paused: false, slots: { export: 1, import: 1 } } },
        { type: 'reset', names: 'failed' },
      ])
        this.send(host, event);
    }
    while (this.messages.length + this.processes.size > 0)
      this.play([this.messages.length > 0 ? 'message' : 'done', 0, 0]);
  }
}

const slot = fc.integer({ min: 1, max: 3 });
const copies = fc.record({
  plain: fc.integer({ min: 1, max: 7 }),
  rebalance: fc.boolean(),
  spread: fc.boolean(),
  splits: fc.array(slot, { maxLength: 2 }),
  sequentialParts: fc.boolean(),
  slots: fc.array(fc.tuple(slot, slot), { minLength: 1, maxLength: 3 }),
});
const MOVES = {
  done: 12,
  message: 12,
  retry: 4,
  failed: 1,
  stopped: 1,
  reset: 2,
  skip: 1,
  slots: 1,
  pause: 1,
  restart: 1,
  redo: 3,
  failover: 1,
};
const move = fc.constantFrom(...Object.entries(MOVES).flatMap(([name, weight]) => Array(weight).fill(name)));

test('slots are never exceeded or leaked, order is never broken, and the copy always finishes', () => {
  let moved = 0;
  const property = fc.property(
    copies,
    fc.array(fc.tuple(move, fc.nat(), fc.nat()), { maxLength: 150, size: 'max' }),
    (copy, moves) => {
      const world = new World(stateOf(copy), copy.rebalance);
      for (const next of moves) world.play(next);
      world.finish();
      moved += world.moves;
      expect(world.state.hosts.filter((host) => !isFinished(host) || host.trade?.stage === 'asking')).toEqual([]);
      const namesIn = ({ hosts }) => hosts.flatMap(({ jobs }) => jobs.import.map(({ name }) => name)).sort();
      expect(namesIn(world.state)).toEqual(namesIn(stateOf(copy)));
      // What stands in the target is the latest: no step ended before a step that it builds on was done again.
      const doneAt = (phase, name) =>
        world.job(phase, name)?.state === 'done' ? world.doneAt.get(`${phase} ${name}`) : 0;
      for (const { name } of world.state.hosts
        .flatMap(({ jobs }) => jobs.import)
        .filter(({ state }) => state === 'done')) {
        const needed = world.earlierSteps(name).filter((earlier) => !(/-/.test(name) && /-/.test(earlier)));
        expect(doneAt('import', name)).toBeGreaterThan(
          Math.max(doneAt('export', name), ...needed.map((earlier) => doneAt('import', earlier))),
        );
      }
    },
  );
  fc.assert(property, {
    seed: Number(process.env.SEED ?? 181),
    numRuns: Number(process.env.RUNS ?? 500),
    endOnFailure: true,
  });
  expect(moved).toBeGreaterThan(20);
});

test('a job is tried 1 + retries times, with a doubling wait, and then waits for the operator', () => {
  let [state] = stateOf({ plain: 1, splits: [], slots: [[1, 1]] }).hosts;
  const seen = [];
  for (let event = { type: 'start' }; event; ) {
    const transition = schedule(state, event, RULES);
    const [action] = transition.actions;
    state = transition.state;
    if (action) seen.push(action.delayMs ?? `run ${action.job.generation}`);
    event =
      action?.type === 'run'
        ? { ...action.job, phase: 'export', type: 'ended', ending: action.isLastTry ? 'failed' : 'retry' }
        : action && { ...action, type: 'retryDue' };
  }
  expect(seen).toEqual(['run 1', 1000, 'run 2', 2000, 'run 3']);
  expect(state.jobs.export[0].state).toBe('failed');
});

test('redoing a part whose condition uses ROWID redoes the whole table, without a clean-up by condition', () => {
  const world = new World(stateOf({ plain: 1, splits: [2], slots: [[2, 2]] }));
  world.finish();
  const redo = (usesRowid) => {
    const state = { ...world.state, splitTables: world.state.splitTables.map((table) => ({ ...table, usesRowid })) };
    return redoPackages(state, ['T0-2'], false).decisions.map(
      ({ phase, job }) => `${phase} ${job.name} ${job.redo.method}`,
    );
  };
  expect(redo(undefined)).toEqual(['import T0-2 clean', 'import T0__DT clean']);
  expect(redo(true)).toEqual(['import T0__DPI clean', 'import T0-1 fresh', 'import T0-2 fresh', 'import T0__DT fresh']);
  world.job('import', 'T0__DPI').state = 'skipped';
  expect(redo(true)).toEqual(['import T0-1 clean', 'import T0-2 clean', 'import T0__DT clean']);
});
