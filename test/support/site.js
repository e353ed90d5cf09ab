import { deepStrictEqual } from 'node:assert';
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT, Sandbox, until } from './sandbox.js';
import { createDatabase, snapshot } from './sqlite.js';

/** A split table, a table without a key whose rows repeat, a trigger that would add rows, and a view. */
export function smallSource(rows = 600) {
  return `
    CREATE TABLE ORDERS (MANDT TEXT NOT NULL, BELNR TEXT NOT NULL, NETWR REAL, NOTE TEXT, PRIMARY KEY (MANDT, BELNR));
    CREATE INDEX "ORDERS~1" ON ORDERS (NETWR);
    CREATE TABLE NOKEY (A INTEGER, B TEXT);
    CREATE TABLE T000 (MANDT TEXT PRIMARY KEY, MTEXT TEXT);
    CREATE TABLE AUDIT (ID INTEGER PRIMARY KEY AUTOINCREMENT, BELNR TEXT);
    INSERT INTO ORDERS SELECT '100', printf('%010d', value), value * 0.25, printf('%.80c', 'x') FROM generate_series(1, ${rows});
    INSERT INTO NOKEY SELECT value % 7, printf('%.40c', 'y') FROM generate_series(1, ${rows});
    INSERT INTO T000 VALUES ('000', 'Reference'), ('100', 'Production');
    CREATE TRIGGER ORDERS_AUDIT AFTER INSERT ON ORDERS BEGIN INSERT INTO AUDIT (BELNR) VALUES (new.BELNR); END;
    CREATE VIEW V_ORDERS AS SELECT BELNR, MTEXT FROM ORDERS JOIN T000 USING (MANDT);`;
}

/** The same for PostgreSQL, with a type that must exist before the tables, a foreign key and a sequence. */
export function smallPostgresSource(rows = 600) {
  return `
    CREATE TYPE mood AS ENUM ('open', 'paid');
    CREATE TABLE "T000" ("MANDT" text PRIMARY KEY, "MTEXT" text);
    CREATE TABLE "ORDERS" ("MANDT" text REFERENCES "T000", "BELNR" text, "NETWR" numeric, state mood, PRIMARY KEY ("MANDT", "BELNR"));
    CREATE INDEX "ORDERS~1" ON "ORDERS" ("NETWR");
    CREATE TABLE "NOKEY" (a integer, b text);
    CREATE TABLE audit (id serial PRIMARY KEY, belnr text);
    INSERT INTO "T000" VALUES ('000', 'Reference'), ('100', 'Production');
    INSERT INTO "ORDERS" SELECT '100', to_char(n, 'FM0000000000'), n * 0.25, 'open' FROM generate_series(1, ${rows}) n;
    INSERT INTO "NOKEY" SELECT n % 7, repeat('y', 40) FROM generate_series(1, ${rows}) n;
    SELECT setval('audit_id_seq', 41);
    CREATE FUNCTION note() RETURNS trigger LANGUAGE plpgsql AS $$BEGIN INSERT INTO public.audit (belnr) VALUES (new."BELNR"); RETURN new; END$$;
    CREATE TRIGGER orders_audit AFTER INSERT ON "ORDERS" FOR EACH ROW EXECUTE FUNCTION note();
    CREATE VIEW v_orders AS SELECT "BELNR", "MTEXT" FROM "ORDERS" JOIN "T000" USING ("MANDT");`;
}

/**
 * A working directory for the built-in tools, with the gate in front of R3load. By default APP1 has ORDERS in two parts,
 * and APP2 has NOKEY and SAPAPPL0.
 */
export class Site extends Sandbox {
  source = this.path('source.db');
  target = this.path('target.db');

  constructor({ sql = smallSource(), properties = [], files = {}, hosts = ['APP1', 'APP2'], spares = [], urls } = {}) {
    super();
    if (!urls) createDatabase(this.source, sql);
    for (const folder of ['commDir', 'gate']) mkdirSync(this.path(folder));
    const gate = [
      `GATE=${this.path('gate')}`,
      `GATE_NODE=${process.execPath}`,
      `GATE_R3LOAD=${join(ROOT, 'dist/loader/bin/r3load.js')}`,
    ];
    const all = {
      'distribution_monitor_cmd.properties': [
        `commDir=${this.path('commDir')}`,
        'tools=builtin',
        `exportProfile=${this.path('export.profile')}`,
        `importProfile=${this.path('import.profile')}`,
        `hostNames=${hosts.join(';')}`,
        'retryDelay=0',
        'monitorTimeout=1',
        ...[...hosts, ...spares].flatMap((host) => [
          `${host}.dataDirs=${this.path(host)}`,
          `${host}.exportR3loadExe=${join(ROOT, 'test/support/gate.sh')}`,
          `${host}.importR3loadExe=${join(ROOT, 'test/support/gate.sh')}`,
        ]),
        ...properties,
      ],
      'export.profile': [`DISTMON_DB_URL=${urls?.source ?? `sqlite:${this.source}`}`, ...gate],
      'import.profile': [`DISTMON_DB_URL=${urls?.target ?? `sqlite:${this.target}`}`, ...gate],
      'table_splitter_tables.txt': ['ORDERS%2'],
      'package_splitter_tables.txt': ['NOKEY'],
      'distribution.txt': [`ORDERS=${hosts[0]}`, `NOKEY=${hosts.at(-1)}`, `SAPAPPL0=${hosts.at(-1)}`],
      ...files,
    };
    for (const [name, lines] of Object.entries(all)) if (lines) this.write(name, lines);
  }

  /** Starts a process in a working directory of its own, which knows nothing but commDir. */
  startIn(folder, args) {
    this.write(`${folder}/distribution_monitor_cmd.properties`, [`commDir=${this.path('commDir')}`]);
    return this.start(args, { cwd: folder });
  }

  async startServer(args = '') {
    const server = this.startIn('server', `server ${args}`);
    await server.says(/Web UI/);
    return server;
  }

  startWorker(host) {
    return this.startIn(`worker-${host}`, `worker --host ${host}`);
  }

  get serverRecord() {
    return JSON.parse(this.read('commDir/info/server.json'));
  }

  get copyId() {
    return JSON.parse(this.read('commDir/info/copy.json')).id;
  }

  /** `hold`, `fail` with the log lines, or `crash` with the start of a task's line. */
  order(kind, job, text = '') {
    this.write(`gate/${kind}.${job}`, text);
    return () => this.remove(`gate/${kind}.${job}`);
  }

  /** What the gate saw, in order. */
  calls() {
    const lines = this.has('gate/calls') ? this.read('gate/calls').split('\n').filter(Boolean) : [];
    return lines
      .map((line) => line.split(' '))
      .map(([event, job, pid, detail]) => ({ event, job, pid: Number(pid), detail }));
  }

  starts(job) {
    return this.calls().filter((call) => call.event === 'start' && call.job === job);
  }

  /** Waits for a job's nth start or end, and returns it. */
  sees(event, job, nth = 1) {
    return until(
      `${event} ${nth} of ${job}`,
      () => this.calls().filter((call) => call.event === event && call.job === job)[nth - 1],
    );
  }

  /** Waits until a host's state file in commDir has the line. */
  shows(host, phase, line) {
    const name = `commDir/${host}/${phase}_state.properties`;
    return until(`${name} has ${line}`, () => this.has(name) && this.read(name).split('\n').includes(line));
  }

  async status() {
    return JSON.parse((await this.expectExit(0, 'status --json')).stdout);
  }

  /** Compares schema and rows with none of distmon's code. */
  expectEqualDatabases() {
    deepStrictEqual(snapshot(this.target), snapshot(this.source));
  }
}
