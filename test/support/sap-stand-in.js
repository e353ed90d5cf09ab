// Plays SAP's R3ldctl, R3szchk, R3ta and R3load for a system that is described in $STAND_IN/system.json, and records
// each call. It moves no rows. Usage: node sap-stand-in.js TOOL ARGUMENTS...
import { appendFileSync, existsSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

const [exe, ...args] = process.argv.slice(2);
const home = process.env.STAND_IN;
const system = JSON.parse(readFileSync(join(home, 'system.json'), 'utf8'));
const after = (flag, offset = 1) => (args.includes(flag) ? args[args.indexOf(flag) + offset] : undefined);
const log = (line) => appendFileSync(after('-l') ?? 'stand-in.log', `${line}\n`);
const record = (event, more) => {
  const { SIDE, DB_PASSWORD, ORACLE_SID } = process.env;
  appendFileSync(
    join(home, 'calls.jsonl'),
    `${JSON.stringify({ event, exe: basename(exe), args, cwd: process.cwd(), env: { SIDE, DB_PASSWORD, ORACLE_SID }, ...more })}\n`,
  );
};
const lines = (list) => list.map((line) => `${line}\r\n`).join('');
const groups = [...new Set(system.tables.map((table) => table.package))].map((name) => [
  name,
  system.tables.filter((table) => table.package === name),
]);
const tableNamed = (name) => system.tables.find((table) => table.name === name);

record('start');
console.error('sapparam: sapargv( argc, argv) has not been called.');
// SAP's tools echo their command line. This one echoes a password too.
log(`${exe} ${args.join(' ')} with ${process.env.DB_PASSWORD}`);
if (process.env.DB_PASSWORD?.startsWith('wrong')) {
  log(`(DB) ERROR: db_connect rc = 256 for ${process.env.DB_PASSWORD}`);
  process.exit(2);
}
await { R3ldctl, R3szchk, R3ta, R3load }[basename(exe).replace(/[_.].*/, '')]();
record('end');

function R3ldctl() {
  const block = ({ name, type = 'T', hasData = true }) => [
    `tab: ${name}`,
    `att: APPL1 4 ?? ${type} ${hasData ? 'all' : 'struct'} ${name}~0 APPL1 4`,
    'fld: MANDT      CLNT  3 0 0 not_null 1',
    'ref: \xe4 unknown line  ',
    '',
    `ind: ${name}~1`,
    `att: ${name} APPL1 4 not_unique`,
    '',
  ];
  const write = (name, content) => writeFileSync(join(after('-p'), name), lines(content), 'latin1');
  for (const [name, tables] of groups) write(`${name}.STR`, tables.flatMap(block));
  write('SAPVIEW.STR', ['vie: V_EXAMPLE', 'qry: SELECT 1']);
  for (const name of system.logical ?? []) write(`${name}.STR.logical`, ['tab: LOGICAL']);
  for (const type of ['ORA', 'DB6', 'MSS', 'ADA', 'HDB'])
    write(`DDL${type}.TPL`, [
      `prikey: ${type === 'MSS' ? 'BEFORE' : 'AFTER'}_LOAD ORDER_BY_PKEY`,
      'seckey: AFTER_LOAD',
      ...(system.template ?? []),
    ]);
  for (const type of ['ORA', 'DB6']) write(`DDL${type}_LRG.TPL`, ['prikey: AFTER_LOAD', 'seckey: AFTER_LOAD']);
}

function R3szchk() {
  const folder = system.extBesideStr ? after('-p') : '.';
  for (const [name, tables] of groups) {
    writeFileSync(
      join(folder, `${name}.EXT`),
      lines(
        tables.flatMap((table) => [
          `${table.name}   ${table.mb * 1024 ** 2}`,
          `${table.name}~0 16384`,
          `${table.name}~1 8192`,
        ]),
      ),
    );
  }
}

async function R3ta() {
  const [, name, by, count] = /^(.*)([%:])(\d+)$/.exec(after('-table'));
  const parts = by === '%' ? Number(count) : Math.ceil(tableNamed(name).rows / Number(count));
  const hints = existsSync('R3ta_hints.txt') ? readFileSync('R3ta_hints.txt', 'utf8').split('\n') : [];
  const column = hints.find((line) => line.startsWith(`${name} `))?.split(' ')[1] ?? 'DOCNR';
  const range = (_, part) =>
    [part > 0 && `("${column}" > '${part}00')`, part < parts - 1 && `("${column}" <= '${part + 1}00')`]
      .filter(Boolean)
      .join(' AND ');
  const conditions = system.conditions?.[name] ?? Array.from({ length: parts }, range);
  const others = () => readFileSync(join(home, 'calls.jsonl'), 'utf8').match(/"start","exe":"R3ta/g).length;
  while (others() < (system.r3taAtOnce ?? 0)) await sleep(20);
  writeFileSync(after('-o'), lines(conditions.flatMap((condition) => [`tab: ${name}`, `WHERE ${condition}`])));
}

function R3load() {
  if (args.includes('-ctf')) return createTaskFile();
  if (args.includes('-testconnect')) return log('(DB) INFO: connected to DB');
  const command = readFileSync(after('-e') ?? after('-i'), 'utf8');
  const [taskFile, toc] = ['tsk', 'dir'].map((key) => new RegExp(`^${key}: "(.*)"`, 'm').exec(command)?.[1]);
  const tasks = readFileSync(taskFile, 'utf8');
  renameSync(taskFile, `${taskFile}.bck`);
  record('tasks', { tasks: tasks.match(/^.* (xeq|err)$/gm) ?? [] });
  const rowsOfPart = system.partRows?.[basename(toc ?? '', '.TOC')];
  const tables = [...tasks.matchAll(/^D (\S+) . (xeq|err)/gm)].map(([, name]) => ({
    ...tableNamed(name),
    ...(rowsOfPart !== undefined && { rows: rowsOfPart }),
  }));
  if (args.includes('-e')) {
    const entry = ({ name, rows }) => [
      `tab: ${name}`,
      `fil: ${basename(toc, 'TOC')}001 1024`,
      '  1 1',
      `eot: #${rows} rows 20080410123343`,
    ];
    writeFileSync(
      toc,
      lines([
        'vn: R7.00/V1.4',
        'id: 1',
        'cp: 4103',
        ...[{ name: '[HEADER]', rows: 0 }, ...tables].flatMap(entry),
        'eof: #20080410123343',
      ]),
    );
    writeFileSync(toc.replace(/TOC$/, '001'), 'dump');
    if (tables.some(({ type }) => type === 'C')) writeFileSync(`${basename(toc, '.TOC')}001.xml`, '<conversion/>');
  } else {
    for (const { name, rows, rowsInTarget = rows } of tables.filter(({ isUncounted }) => !isUncounted))
      log(`(IMP) INFO: import of ${name} completed (${rowsInTarget} rows) #20080410123351`);
  }
  log('(DB) ERROR: DDL statement failed\n(IMP) INFO: a failed DROP attempt is not necessarily a problem');
  const fault = system.faults?.[basename(taskFile, '.TSK')];
  const states = {
    'leaves a task': (text) => text,
    'fails the data': (text) => text.replace(/^(D \S+ I) xeq/m, '$1 err'),
  };
  const change = fault === 'fails the data' && args.includes('-e') ? undefined : states[fault];
  writeFileSync(taskFile, change?.(tasks) ?? tasks.replace(/ (xeq|err)$/gm, ' ok'));
  if (fault !== 'leaves the backup') rmSync(`${taskFile}.bck`);
  if (fault === 'fails the data' && args.includes('-i')) process.exitCode = 2;
}

function createTaskFile() {
  const blocks = [...readFileSync(after('-ctf', 2), 'latin1').matchAll(/^(tab|ind|vie): (\S+)/gm)];
  const template = readFileSync(after('-ctf', 3), 'latin1');
  const isOn = (list, name) => new RegExp(`^${list}:([^:]*)`, 'm').exec(template)?.[1].split(/\s+/).includes(name);
  const tasksOf = ([, kind, name]) => {
    if (isOn('negtab', name)) return [];
    const hasData = kind === 'tab' && tableNamed(name).hasData !== false && !isOn('negdat', name);
    const data = hasData ? [`D ${name} ${after('-ctf')}`] : [];
    if (after('-ctf') === 'E') return data;
    return kind === 'tab' ? [`T ${name} C`, ...data, `P ${name}~0 C`] : [`${kind[0].toUpperCase()} ${name} C`];
  };
  const tasks = blocks.flatMap(tasksOf).filter((task) => !after('-o')?.includes(task[0]));
  writeFileSync(after('-ctf', 4), tasks.map((task) => `${task} xeq\n`).join(''));
}
