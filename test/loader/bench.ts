import { existsSync, readdirSync } from 'node:fs';
import { expect } from 'vitest';
import { warningsIn } from '../../src/formats/log-warnings.js';
import { parseStr, printStr, tablesOf } from '../../src/formats/str.js';
import { createTaskFile } from '../../src/loader/commands/r3load/create-task-file.js';
import { definedBy } from '../../src/loader/control-files/structure.js';
import { Arguments } from '../../src/loader/program/arguments.js';
import { compareCatalogs } from '../../src/planning/compare-catalogs.js';
import { checkConditions } from '../../src/planning/where-check.js';
import { createDatabase } from '../support/sqlite.js';
import { SCHEMA, succeeds, TABLES, typeOf, VIEWS, Workbench } from './workbench.js';

/** Drives the tools as the orchestrator does, between any two kinds of database. */
export class Bench extends Workbench {
  /** The conditions of each split table. */
  parts = {};
  /** R3ldctl's further arguments. */
  choices = [];

  /** A side is a URL or a file's path. The source may be `{ sqlite }`, with the SQL that fills a new file. */
  constructor(source, target) {
    super();
    if (typeof source === 'string') this.source = source;
    else createDatabase(this.source, source.sqlite);
    if (typeof target === 'string') this.target = target;
  }

  /** Prepares, exports and writes all task files. `splits` has the number of parts by table. */
  async stage(splits = {}, ...args) {
    this.choices = args;
    await this.prepare(...args);
    await succeeds(this.run('r3szchk', ['-l', 'sz.log', '-p', '.']));
    const tables = tablesOf(parseStr(this.read(`${TABLES}.STR`)));
    const writeStr = (name, own) =>
      this.write(`${name}.STR`, printStr({ preamble: '', blocks: own.flatMap((one) => [one.block, ...one.indexes]) }));
    this.tables = tables.filter(({ hasData }) => hasData).map(({ name }) => name);
    for (const [table, count] of Object.entries(splits)) {
      const conditions = await this.split(`${table}%${count}`);
      if (conditions.length === 0) continue;
      expect(checkConditions(conditions)).toEqual([]);
      this.parts[table] = conditions;
      writeStr(table, [tables.find(({ name }) => name === table)]);
    }
    writeStr(
      'REST',
      tables.filter(({ name }) => !this.parts[name]),
    );
    const exported = async (name, options) => {
      await this.plan('E', name, options);
      await succeeds(this.export(name));
    };
    await Promise.all([
      exported('REST'),
      ...['REST', VIEWS, ...this.schemaPackage()].map((name) => this.plan('I', name)),
      ...Object.entries(this.parts).flatMap(([str, conditions]) => [
        this.plan('I', `${str}__DPI`, { str, omit: 'DPI' }),
        this.plan('I', `${str}__DT`, { str, omit: 'DT' }),
        ...conditions.flatMap((condition, index) => [
          exported(`${str}-${index + 1}`, { str, condition }),
          this.plan('I', `${str}-${index + 1}`, { str, condition, omit: 'TPI' }),
        ]),
      ]),
    ]);
  }

  /** This call knows no database and is tested as a process elsewhere, so its start-up is spared here. */
  async createTaskFile(args) {
    const absolute = args.map((arg) => (/\.(STR|TPL|TSK)$/.test(arg) ? this.path(arg) : arg));
    await createTaskFile(new Arguments(absolute, ''), { info() {} });
  }

  everyFile() {
    return readdirSync(this.folder)
      .map((name) => this.read(name))
      .join('\n');
  }

  schemaPackage() {
    return existsSync(this.path(`${SCHEMA}.STR`)) ? [SCHEMA] : [];
  }

  /** The packages, in groups that may run at the same time. */
  steps() {
    const split = Object.entries(this.parts);
    return [
      this.schemaPackage(),
      split.map(([table]) => `${table}__DPI`),
      ['REST', ...split.flatMap(([table, parts]) => parts.map((_, index) => `${table}-${index + 1}`))],
      split.map(([table]) => `${table}__DT`),
      [VIEWS],
    ];
  }

  async load(steps = this.steps()) {
    for (const step of steps) await Promise.all(step.map((name) => succeeds(this.import(name))));
  }

  async copy(splits, ...args) {
    await this.stage(splits, ...args);
    await this.load();
  }

  setTasks(name, state) {
    this.write(`${name}.I.TSK`, this.read(`${name}.I.TSK`).replace(/^([TDPIV] \S+ [CI]) \w+$/gm, `$1 ${state}`));
  }

  async redo(...steps) {
    for (const name of steps.flat()) this.setTasks(name, 'err');
    await this.load(steps);
  }

  /** What `dbtool` says of both sides. */
  async survey() {
    const blocks = new Map(tablesOf(parseStr(this.read(`${TABLES}.STR`))).map(({ name, block }) => [name, block]));
    const requests = this.tables.map((table) => {
      const [parts, mapping] = [
        this.parts[table],
        blocks.has(table) && definedBy(blocks.get(table)).definition.origin?.mapping,
      ];
      return parts || mapping ? { table, parts, mapping: mapping || undefined } : table;
    });
    const look = async (role, database, other, source) => {
      const peer = ['--peer', typeOf(other)];
      const args = ['inspect', role, ...peer, ...this.choices, ...(source ? ['--source'] : [])];
      const [{ stdout }, measures] = await Promise.all([
        succeeds(this.run('dbtool', args, { database, input: JSON.stringify(source) })),
        this.measure(database, requests, ['--checksums=2', ...peer, ...(source ? ['--target'] : [])]),
      ]);
      return { ...JSON.parse(stdout), measures };
    };
    const source = await look('source', this.source, this.target);
    return [source, await look('target', this.target, this.source, source)];
  }

  /** What the checks before a copy find on both sides. */
  async check(...choices) {
    const look = async (role, database, source) => {
      const args = ['inspect', role, '--check', ...choices, ...(source ? ['--source'] : [])];
      return JSON.parse((await succeeds(this.run('dbtool', args, { database, input: JSON.stringify(source) }))).stdout);
    };
    const source = await look('source', this.source);
    const target = await look('target', this.target, source);
    const taken = new Set(target.objects.map(({ key }) => key));
    const both = (field) => [source, target].flatMap((side) => side[field] ?? []);
    const inTheWay = source.objects.filter(({ key, isShared }) => !isShared && taken.has(key)).map(({ name }) => name);
    return { problems: both('problems'), warnings: both('warnings'), inTheWay };
  }

  /** What a package's import has to say to the operator. */
  warnings(name) {
    return warningsIn(this.read(`${name}.I.log`));
  }

  async expectVerified() {
    const [source, target] = await this.survey();
    expect(source.measures.filter(({ problem }) => problem)).toEqual([]);
    expect(target.measures).toEqual(source.measures);
    expect(compareCatalogs(source.objects, target.objects).problems).toEqual([]);
    const listed = source.objects
      .filter(({ kind, hasNoData }) => kind === 'table' && !hasNoData)
      .map(({ name }) => name);
    expect(this.tables).toEqual(expect.arrayContaining(listed));
    return source;
  }
}
