// A working directory in which the timed stand-in plays R3load.
import { deepStrictEqual, ok } from 'node:assert';
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT, Sandbox } from '../test/support/sandbox.js';

export const STAND_IN = join(ROOT, 'bench/timed-r3load.sh');

export class TimedSite extends Sandbox {
  /** Each package has a `name`, and may have `export` and `import` seconds, which a host divides by its speed. */
  constructor({ packages, speeds, slots, tablesPerPackage = 1, properties = [] }) {
    super();
    this.packages = packages;
    this.hosts = Object.keys(speeds);
    mkdirSync(this.path('commDir'));
    this.write('dictionary/DDLORA.TPL', ['prikey: AFTER_LOAD ORDER_BY_PKEY', 'seckey: AFTER_LOAD']);
    this.write('dictionary/SAPVIEW.STR', ['vie: V_ALL', 'qry: SELECT 1']);
    for (const { name } of packages) {
      const tables = Array.from({ length: tablesPerPackage }, (_, index) => `${name}_T${index}`);
      const block = (table) => [
        `tab: ${table}`,
        `att: APPL1 4 ?? T all ${table}~0 APPL1 4`,
        'fld: MANDT CLNT 3 0 0 not_null 1',
        '',
      ];
      this.write(`dictionary/${name}.STR`, tables.flatMap(block));
    }
    for (const [host, speed] of Object.entries(speeds)) {
      for (const phase of ['export', 'import']) {
        const profile = [`TIMES=${this.path('times', host)}`, `CALLS=${this.path('calls')}`, `ORACLE_SID=${phase}`];
        this.write(`${host}.${phase}.profile`, profile);
        for (const each of packages.filter((candidate) => candidate[phase]))
          this.write(`times/${host}/${each.name}.${phase}`, [(each[phase] / speed).toFixed(3)]);
      }
    }
    this.write('distribution_monitor_cmd.properties', [
      `commDir=${this.path('commDir')}`,
      'dbType=ORA',
      `hostNames=${this.hosts.join(';')}`,
      ...['skipR3ldctl', 'skipR3szchk'].map((option) => `${option}=dictionary`),
      ...this.hosts.flatMap((host) => [
        `${host}.dataDirs=${this.path(host)}`,
        ...['export', 'import'].flatMap((phase) => [
          `${host}.${phase}JobNum=${slots}`,
          `${host}.${phase}R3loadExe=${STAND_IN}`,
          `${host}.${phase}Profile=${this.path(`${host}.${phase}.profile`)}`,
        ]),
      ]),
      ...properties,
    ]);
  }

  /** Runs the server and each host's worker, as before a real downtime. */
  async serve() {
    this.server = this.start('server');
    await this.server.says(/Web UI/);
    this.workers = this.hosts.map((host) => this.start(`worker --host ${host}`));
    await Promise.all(this.workers.map((worker) => worker.says(/is listening for work/)));
  }

  /** Gives the seconds that a command takes to succeed. */
  async time(args) {
    const start = performance.now();
    const run = await this.expectExit(0, args);
    return { seconds: (performance.now() - start) / 1000, run };
  }

  expectEachJobRanOnce(phases = ['export', 'import']) {
    const wanted = phases.flatMap((phase) => this.packages.map(({ name }) => `${phase} ${name}`));
    const calls = this.read('calls').trim().split('\n');
    deepStrictEqual(calls.filter((call) => !call.endsWith(' SAPVIEW')).sort(), wanted.sort());
  }

  expectVerified(tables = this.packages.length) {
    this.expectEachJobRanOnce();
    const verification = JSON.parse(this.read('commDir/info/verification.json'));
    ok(verification.passed && verification.tables === tables, JSON.stringify(verification).slice(0, 500));
  }
}

export async function inSite(options, work) {
  const site = new TimedSite(options);
  try {
    return await work(site);
  } finally {
    await site.destroy();
  }
}
