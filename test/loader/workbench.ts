import { setMaxListeners } from 'node:events';
import { mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { execa } from 'execa';
import { expect, onTestFinished } from 'vitest';
import { createDatabase } from '../support/sqlite.js';
import { adapterOf } from './conformance/adapters.js';

export const TABLES = 'SAPAPPL0';
export const VIEWS = 'SAPVIEW';
export const SCHEMA = 'SAPSCHEMA';

/** SQL for a table `n` of the numbers `i` from 1 to `count`, to put before an INSERT. */
export function numbers(count) {
  return `WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < ${count})`;
}

/** A temporary folder with a source, in which the tools run as real processes. It goes when the test ends. */
export class Workbench {
  folder = realpathSync(mkdtempSync(join(tmpdir(), 'distmon-loader-')));
  source = this.path('source.db');
  target = this.path('target.db');
  /** Put before each command, to limit or watch it. */
  launcher = [process.execPath];
  /** The folder of the build whose tools are run. */
  root = fileURLToPath(new URL('../..', import.meta.url));
  /** Added to each command's environment. */
  env = {};

  constructor(sql) {
    const running = new AbortController();
    this.cancelSignal = running.signal;
    setMaxListeners(0, running.signal);
    onTestFinished(() => {
      running.abort();
      rmSync(this.folder, { recursive: true, force: true, maxRetries: 3 });
    });
    if (sql !== undefined) createDatabase(this.source, sql);
  }

  path(name) {
    return join(this.folder, name);
  }

  read(name) {
    return readFileSync(this.path(name), 'utf8');
  }

  write(name, content) {
    writeFileSync(this.path(name), content);
  }

  edit(name, from, to) {
    const text = this.read(name);
    expect(text).toMatch(from);
    this.write(
      name,
      text.replace(from, () => to),
    );
  }

  run(tool, args, { database = this.source, ...options } = {}) {
    const program = join(this.root, `dist/loader/bin/${tool}.js`);
    const [command, ...before] = this.launcher;
    const env = { ...this.env, DISTMON_DB_URL: adapterOf(database).urlOf(database) };
    const { folder: cwd, cancelSignal } = this;
    return execa(command, [...before, program, ...args], { cwd, env, cancelSignal, reject: false, ...options });
  }

  async prepare(...args) {
    await succeeds(this.run('r3ldctl', ['-l', 'ctl.log', '-p', '.', '-t', typeOf(this.target), ...args]));
  }

  async split(request) {
    await succeeds(this.run('r3ta', ['-f', `${TABLES}.STR`, '-l', 'ta.log', '-o', 'out.WHR', '-table', request]));
    return this.read('out.WHR').match(/^WHERE.*$/gm) ?? [];
  }

  /** Writes `NAME.E.TSK` and `NAME.E.cmd`, or their twins with an I. */
  async plan(direction, name, { str = name, omit, condition, fileSize = '1000M' } = {}) {
    const job = `${name}.${direction}`;
    const type = typeOf(this.target);
    const args = ['-ctf', direction, `${str}.STR`, `DDL${type}.TPL`, `${job}.TSK`, type, '-l', `${job}.log`];
    await this.createTaskFile(omit ? [...args, '-o', omit] : args);
    if (condition) this.write(`${job}.TSK`, `${this.read(`${job}.TSK`)}${condition}\n`);
    const hasRows = name !== VIEWS && name !== SCHEMA && !omit?.includes('D');
    const dump = hasRows ? `dat: "./" bs=1k fs=${fileSize}\ndir: "${name}.TOC"` : 'dat: null\ndir: null';
    this.write(`${job}.cmd`, `tsk: "${job}.TSK"\nicf: "${str}.STR"\ndcf: "DDL${type}.TPL"\n${dump}\n`);
  }

  async createTaskFile(args) {
    await succeeds(this.run('r3load', args));
  }

  export(name, ...args) {
    return this.run('r3load', ['-e', `${name}.E.cmd`, '-l', `${name}.E.log`, ...args]);
  }

  import(name, ...args) {
    return this.run('r3load', ['-i', `${name}.I.cmd`, '-l', `${name}.I.log`, ...args], { database: this.target });
  }

  /** Everything up to the import of the tables. */
  async stage(options) {
    await this.prepare();
    await Promise.all([this.plan('E', TABLES, options), this.plan('I', TABLES, options)]);
    await succeeds(this.export(TABLES));
  }

  async importViews() {
    await this.plan('I', VIEWS);
    await succeeds(this.import(VIEWS));
  }

  async copy(options) {
    await this.stage(options);
    await succeeds(this.import(TABLES));
    if (this.read(`${VIEWS}.STR`) !== '') await this.importViews();
  }

  /** Copies a source of one table in parts `T-1`, `T-2` and so on, all at the same time. Returns the conditions. */
  async copyInParts(request) {
    await this.prepare();
    const conditions = await this.split(request);
    await this.plan('I', 'before', { str: TABLES, omit: 'DPI' });
    await succeeds(this.import('before'));
    await Promise.all(
      conditions.map(async (condition, index) => {
        const name = `T-${index + 1}`;
        await this.plan('E', name, { str: TABLES, condition });
        await this.plan('I', name, { str: TABLES, condition, omit: 'TPI' });
        await succeeds(this.export(name));
        await succeeds(this.import(name));
      }),
    );
    await this.plan('I', 'after', { str: TABLES, omit: 'DT' });
    await succeeds(this.import('after'));
    return conditions;
  }

  async inspect(role, database) {
    return JSON.parse((await succeeds(this.run('dbtool', ['inspect', role], { database }))).stdout);
  }

  async measure(database, tables, args = ['--checksums']) {
    const { stdout } = await succeeds(
      this.run('dbtool', ['measure', ...args], { database, input: JSON.stringify(tables) }),
    );
    return stdout.split('\n').map((line) => JSON.parse(line));
  }

  expectFaithfulCopy() {
    const { snapshot } = adapterOf(this.source);
    expect(snapshot(this.target)).toEqual(snapshot(this.source));
  }
}

export function typeOf(database) {
  return adapterOf(database).type;
}

export async function succeeds(running) {
  const result = await running;
  expect({ exitCode: result.exitCode, stderr: result.stderr }).toEqual({ exitCode: 0, stderr: '' });
  return result;
}

export async function fails(running, ...fragments) {
  const { exitCode, stderr } = await running;
  for (const fragment of fragments) expect(stderr).toMatch(fragment);
  expect(stderr).not.toMatch(/^\s+at /m);
  expect(exitCode).toBe(2);
  return stderr;
}
