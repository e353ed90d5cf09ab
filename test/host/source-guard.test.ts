// Whatever an operator types, and in whatever order, no import reaches the source unless they have said --in-place.
import { randomUUID } from 'node:crypto';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { commDirActivities } from '../../src/activities/commdir.js';
import { readCopyState, withDropOrders } from '../../src/commdir/copy-state.js';
import { cleanPhase } from '../../src/operations/export-import/clean-all.js';
import { connectionOf, isSameConnection } from '../../src/tools/connection-settings.js';
import { hostPhaseOf, prepare, runActivity } from '../support/activities.js';
import { TwoTableSite } from '../support/sap-site.js';
import { use } from '../support/use.js';

const profileOption = (name) => [{ key: 'profile', value: `${name}.profile`, origin: 'command line' }];

/** Carries out the operator's commands with the real activities, and with none of the checks that a command makes first. */
class Operator {
  site = new TwoTableSite({ hasProfiles: false, files: { 'table_splitter_tables.txt': ['T0%2'] } });
  stop = new AbortController();
  refusals = 0;

  hostPhase(host, phase, profile = phase, inPlace = false) {
    return hostPhaseOf(this.site, host, phase, phase, {
      given: profileOption(profile),
      inPlace,
      signal: this.stop.signal,
    });
  }

  async open() {
    const { hostPhase } = await this.hostPhase('A', 'export');
    const { commDir } = hostPhase;
    const journal = await commDir.requireJournal();
    return { commDir, state: await readCopyState(commDir, journal), plan: journal.plan };
  }

  async command(command) {
    const { commDir } = await this.open();
    await runActivity(commDirActivities(commDir).applyCommand, `${Date.now()}-${randomUUID()}`, command, []);
  }

  async prepare() {
    for (const host of ['A', 'B', 'C']) for (const phase of ['import', 'export']) await this.cleanAll({ host, phase });
    await prepare(this.site, profileOption('export'));
  }

  /** Runs each open job of the host once, in any order that a scheduler could choose. A failed one counts as reset. */
  async run({ host, phase, profile, drops, inPlace }) {
    const opened = await this.open();
    const state = drops ? withDropOrders(opened.state, opened.plan) : opened.state;
    const own = state.hosts.find((each) => each.host === host)?.jobs;
    if (!own) return;
    const hostPhase = await this.hostPhase(host, phase, profile, inPlace && phase === 'import');
    const hasExported = this.site
      .list('comm/info/measures/connections')
      .some((name) => name.startsWith(`${host}.export`));
    if (phase === 'import' && !hasExported && own.export.some((job) => job.state !== 'done')) return;
    for (const job of [...own[phase], ...(phase === 'import' ? [state.views.job] : [])]) {
      if (!['waiting', 'failed', 'retrying'].includes(job.state)) continue;
      const redo = drops && job.state === 'failed' ? { method: 'clean', generation: job.generation + 1 } : job.redo;
      const { error } = await hostPhase.run(job.name, { generation: job.generation + 1, redo });
      if (/would write to the source/.test(error)) this.refusals++;
    }
  }

  async redo({ name, withExport }) {
    await this.command({ type: 'redo', packages: [name], export: withExport });
  }

  async failover({ from, to }) {
    await this.command({ type: 'failover', host: from, to });
  }

  async cleanAll({ host, phase }) {
    if (!this.site.has(`comm/${host}/${phase}_monitor_cmd.properties`)) return;
    const { hostPhase } = await this.hostPhase(host, phase);
    const { commDir } = hostPhase;
    const monitor = await commDir.readMonitor(host, phase);
    await cleanPhase({
      commDir,
      journal: await hostPhase.commDir.readJournal(),
      hostPhase,
      monitor,
      filesDir: this.site.dir,
    });
  }

  fault({ name }) {
    this.site.changeSystem({ faults: name ? { [name]: 'fails the data' } : {} });
  }
}

const host = fc.constantFrom('A', 'B', 'C');
const phase = fc.constantFrom('export', 'import');
const step = (action, fields, weight = 1) => ({
  weight,
  arbitrary: fc.record({ action: fc.constant(action), ...fields }),
});
const rarely = fc.integer({ min: 0, max: 7 }).map((number) => number === 7);
const steps = fc.array(
  fc.oneof(
    step('run', { host, phase: fc.constant('export'), profile: rarely.map((is) => (is ? 'import' : 'export')) }, 4),
    step('run', { host, phase: fc.constant('import'), profile: phase, drops: fc.boolean(), inPlace: rarely }, 12),
    step('redo', { name: fc.constantFrom('T0__DPI', 'T0-1', 'T1', 'SAPVIEW'), withExport: rarely }, 2),
    step('failover', { from: host, to: host }, 3),
    step('cleanAll', { host, phase }, 2),
    step('fault', { name: fc.constantFrom('T1', 'T0-1__TPI', undefined) }),
    step('prepare', {}),
  ),
  { minLength: 10, maxLength: 16 },
);

test("no import call gets the source's connection, unless --in-place was given", async () => {
  const seen = { refusals: 0, imports: 0 };
  const property = fc.asyncProperty(steps, async (sequence) => {
    const operator = new Operator();
    const { site } = operator;
    try {
      await operator.prepare();
      for (const name of ['A', 'B']) await operator.run({ host: name, phase: 'export' });
      let isStated = false;
      for (const { action, ...fields } of sequence) {
        const before = site.importCalls('OLD').length;
        const hasOthers = site.list('comm/info/measures/connections').some((name) => {
          const record = JSON.parse(site.read(`comm/info/measures/connections/${name}`));
          return record.phase === 'import' && !record.inPlace;
        });
        isStated = action !== 'prepare' && (isStated || fields.inPlace === true);
        await operator[action](fields);
        if (!isStated || hasOthers) expect(site.importCalls('OLD').slice(before)).toEqual([]);
      }
      seen.refusals += operator.refusals;
      seen.imports += site.importCalls('NEW').length;
    } finally {
      operator.stop.abort();
      await site.destroy();
    }
  });
  const { DISTMON_TEST_SEED: seed = 12, DISTMON_TEST_RUNS: runs = 12 } = process.env;
  await fc.assert(property, { seed: Number(seed), numRuns: Number(runs), endOnFailure: true });
  expect(seen.refusals).toBeGreaterThan(10);
  expect(seen.imports).toBeGreaterThan(10);
});

test.each([
  ['one profile in the shells of two users', { ORACLE_SID: 'OLD' }, { ORACLE_SID: 'OLD' }, { TWO_TASK: 'X' }, true],
  ['a copied profile with another kernel', { ORACLE_SID: 'OLD' }, { ORACLE_SID: 'OLD', PATH: '/uc' }, {}, true],
  ['a copied profile with another SID', { ORACLE_SID: 'OLD' }, { ORACLE_SID: 'OLD', SAPSYSTEMNAME: 'N' }, {}, true],
  ['the same name from the shell', { ORACLE_SID: 'OLD' }, {}, { ORACLE_SID: 'OLD' }, true],
  ['one profile with variables that are not known', { DSN: 'old' }, { DSN: 'old' }, { ORACLE_SID: 'NEW' }, true],
  ['two profiles with variables that are not known', { DSN: 'old' }, { DSN: 'new' }, {}, false],
  ['two kinds of database', { ORACLE_SID: 'C', dbms_type: 'ora' }, { ORACLE_SID: 'C', dbms_type: 'hdb' }, {}, false],
  ['two named twins', { ORACLE_SID: 'C' }, { ORACLE_SID: 'C', DISTMON_DATABASE: 'target' }, {}, false],
])('connection settings are compared: %s', (_, source, target, shell, isSame) => {
  const [one, other] = [
    connectionOf({ env: source, profile: source }),
    connectionOf({ env: { ...shell, ...target }, profile: target }),
  ];
  expect([isSameConnection(one, other), isSameConnection(other, one)]).toEqual([isSame, isSame]);
});

test('an import that needs no dump waits until its host has shown how it reaches the source', async () => {
  const site = use(new TwoTableSite({ hasProfiles: false, files: { 'table_splitter_tables.txt': ['T0%2'] } }));
  site.write('alias.profile', site.read('export.profile').replace('OLD', 'OLD_ALIAS'));
  await prepare(site, profileOption('export'));
  const hostPhase = (of) => hostPhaseOf(site, 'A', of, of, { given: profileOption('alias') });
  const creation = (await hostPhase('import')).run('T0__DPI', { redo: { method: 'clean', generation: 1 } });
  await (await hostPhase('export')).run('T0-1');
  expect((await creation).error).toMatch(/would write to the source\. The export of A has used them/);
  expect(site.importCalls('OLD_ALIAS')).toEqual([]);
});

test("an export with the import's settings is refused, since it would read the target", async () => {
  const site = use(new TwoTableSite());
  await prepare(site);
  for (const of of ['export', 'import']) await (await hostPhaseOf(site, 'A', of)).run('T0');
  const wrong = await hostPhaseOf(site, 'B', 'export', 'export', { given: profileOption('import') });
  expect((await wrong.run('T1')).error).toMatch(/the connection settings with which A imports/);
});
