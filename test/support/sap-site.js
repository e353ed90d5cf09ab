import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT, Sandbox } from './sandbox.js';

const table = (name, home, mb, more = {}) => ({ name, package: home, mb, rows: mb * 10, ...more });

export const TABLES = [
  table('STRUCT1', 'SAP0000', 0, { hasData: false }),
  table('/BIC/AZ100', 'SAPAPPL1', 400),
  table('MSEG', 'SAPAPPL1', 300),
  table('MKPF', 'SAPAPPL1', 60),
  table('VBAK', 'SAPAPPL1', 50),
  table('VBAP', 'SAPAPPL1', 40),
  table('CDCLS', 'SAPCLUST', 200, { type: 'C' }),
  table('KOCLU', 'SAPCLUST', 10, { type: 'C' }),
  table('DDNTT', 'SAPSDIC', 3, { type: 'N' }),
  table('DD03L', 'SAPSDIC', 5),
  table('DDNTF', 'SAPSDIC', 2, { type: 'N' }),
  table('SVERS', 'SAPUSER', 1),
  table('ZUSER', 'SAPUSER', 20),
];

export const PASSWORDS = { source: 'source-s3cret', target: 'target-s3cret' };

/** A working directory for SAP's tools, which the stand-in plays under their names in `bin`. */
export class SapSite extends Sandbox {
  constructor({ properties = [], files = {}, system = {} } = {}) {
    super();
    mkdirSync(this.path('comm'));
    for (const name of ['R3ldctl', 'R3szchk', 'R3ta', 'R3load']) this.install(`bin/${name}`);
    this.env.STAND_IN = this.dir;
    const profile = (side) => [
      `SIDE=${side}`,
      `DB_PASSWORD=${PASSWORDS[side]}`,
      'dbms_type=ora',
      `PATH=${this.path('bin')}`,
      `STAND_IN=${this.dir}`,
    ];
    const all = {
      'system.json': JSON.stringify({ tables: TABLES, ...system }),
      'distribution_monitor_cmd.properties': [
        'commDir=comm',
        'hostNames=app1;app2',
        'r3szchkArgs=-s DB -t ora',
        'exportProfile=export_profile',
        'importProfile=import_profile',
        'App1.dataDirs=data1',
        'App2.dataDirs=data2',
        ...properties,
      ],
      export_profile: profile('source'),
      import_profile: profile('target'),
      ...files,
    };
    for (const [name, content] of Object.entries(all)) if (content !== undefined) this.write(name, content);
  }

  install(name) {
    return this.write(
      name,
      ['#!/bin/sh', `exec '${process.execPath}' '${join(ROOT, 'test/support/sap-stand-in.js')}' "$0" "$@"`],
      { mode: 0o755 },
    );
  }

  /** The recorded calls, with the sandbox's own path cut out. */
  calls(event = 'start') {
    const lines = this.has('calls.jsonl') ? this.read('calls.jsonl').replaceAll(this.dir, '~').trim().split('\n') : [];
    const calls = lines
      .map((line) => JSON.parse(line))
      .map((call) => ({ ...call, line: [call.exe, ...call.args].join(' ') }));
    return calls.filter((call) => call.event === event || (event === 'all' && call.event !== 'tasks'));
  }

  lines(pattern = /./) {
    return this.calls()
      .map(({ line }) => line)
      .filter((line) => pattern.test(line));
  }

  get plan() {
    return JSON.parse(this.read('comm/info/plan.json'));
  }
}

/** Tables T0 and T1 in a package each, on the hosts A and B. The profiles name the databases OLD and NEW. */
export class TwoTableSite extends SapSite {
  constructor({ properties = [], files = {}, system = {}, hasProfiles = true } = {}) {
    super({ system: { tables: [table('T0', 'T0', 100), table('T1', 'T1', 50)], ...system } });
    const profile = (sid) => [`ORACLE_SID=${sid}`, 'dbms_type=ORA', `PATH=${this.path('bin')}`, `STAND_IN=${this.dir}`];
    const all = {
      'distribution_monitor_cmd.properties': [
        ...['commDir=comm', 'hostNames=A;B', 'r3szchkArgs=-s DB', 'retries=0', 'monitorTimeout=1'],
        ...['A', 'B', 'C'].map((host) => `${host}.dataDirs=data${host}`),
        ...(hasProfiles ? ['exportProfile=export.profile', 'importProfile=import.profile'] : []),
        ...properties,
      ],
      'export.profile': profile('OLD'),
      'import.profile': profile('NEW'),
      'distribution.txt': ['T0=A', 'T1=B'],
      ...files,
    };
    for (const [name, content] of Object.entries(all)) this.write(name, content);
  }

  /** The calls that make an import's task file or run an import. */
  importCalls(sid) {
    return this.calls().filter(({ line, env }) => / (-i|-ctf I) /.test(line) && env.ORACLE_SID === sid);
  }

  changeSystem(changes) {
    this.edit('system.json', (text) => JSON.stringify({ ...JSON.parse(text), ...changes }));
  }
}
