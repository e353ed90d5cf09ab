import { existsSync, readdirSync, rmSync, statSync } from 'node:fs';
import { expect, test, vi } from 'vitest';
import { createDatabase, execute, query, snapshot } from '../../support/sqlite.js';
import { fails, numbers, succeeds, TABLES, Workbench } from '../workbench.js';

const SOURCE = `
  CREATE TABLE a (k TEXT PRIMARY KEY, v); CREATE INDEX a_v ON a (v); INSERT INTO a VALUES ('x', 1), ('y', 2);
  CREATE TABLE b (v); INSERT INTO b VALUES (1), (1)`;
const TSK = `${TABLES}.I.TSK`;
const states = (bench, file = TSK) =>
  bench
    .read(file)
    .match(/\b(xeq|ok|err|ign)$/gm)
    .join(' ');
const until = (condition) => vi.waitUntil(condition, { timeout: 120_000, interval: 5 });

test('task files follow the template and leave out the omitted letters', async () => {
  const bench = new Workbench(SOURCE);
  await bench.prepare();
  await bench.plan('E', TABLES);
  await bench.plan('I', TABLES);
  expect(bench.read(`${TABLES}.E.TSK`)).toBe('D a E xeq\nD b E xeq\n');
  expect(bench.read(TSK)).toBe('T a C xeq\nP a~0 C xeq\nD a I xeq\nI a_v C xeq\nT b C xeq\nD b I xeq\n');
  bench.write('DDLSQLITE.TPL', 'prikey: AFTER_LOAD\nseckey: BEFORE_LOAD\n');
  await bench.plan('I', TABLES, { omit: 'T' });
  expect(bench.read(TSK)).toBe('I a_v C xeq\nD a I xeq\nP a~0 C xeq\nD b I xeq\n');
});

test('a run passes over SAP options, masks the key, honours ign and keeps unknown lines', async () => {
  const bench = new Workbench(SOURCE);
  await bench.stage();
  bench.write(TSK, `# note\n${bench.read(TSK).replace('D b I xeq', 'D b I ign cnt: 5')}`);
  const expected = bench.read(TSK).replaceAll('xeq', 'ok');
  await succeeds(bench.import(TABLES, '-dbcodepage', '4103', '-k', 'S3CRET', '-c', '1000', '-loadprocedure', 'fast'));
  expect(bench.read(TSK)).toBe(expected);
  expect(query(bench.target, 'SELECT count(*) FROM b')).toEqual([[0]]);
  const log = bench.read(`${TABLES}.I.log`);
  expect(log).not.toContain('S3CRET');
  expect(log).toMatch(/START OF LOG: \d{14}\n.* -i .* -k \*+ .*fast\n[\s\S]*job completed\n.*END OF LOG: \d{14}\n$/);
});

test('a backup stops a run until it is merged', async () => {
  const bench = new Workbench(SOURCE);
  await bench.stage();
  bench.write(`${TSK}.bck`, bench.read(TSK));
  bench.write(TSK, 'T a C ok\nP a~0 C o');
  await fails(bench.import(TABLES), `${TSK}.bck already seems to exist`, '-merge_bck');
  expect(existsSync(bench.target)).toBe(false);
  await succeeds(bench.run('r3load', ['-merge_only', TSK]));
  expect(states(bench)).toBe('ok err err err err err');
  expect(existsSync(bench.path(`${TSK}.bck`))).toBe(false);
});

test('a table that is not ours is left alone, and is not loaded when the run goes on', async () => {
  const bench = new Workbench(SOURCE);
  createDatabase(bench.target, "CREATE TABLE a (k TEXT PRIMARY KEY, v); INSERT INTO a VALUES ('precious', 0)");
  const before = snapshot(bench.target);
  await bench.stage();
  await fails(bench.import(TABLES), 'already has the table "a"');
  expect(states(bench)).toBe('err xeq xeq xeq xeq xeq');
  expect(snapshot(bench.target)).toEqual(before);
  expect(bench.read(`${TABLES}.I.log`)).toMatch(/^\(DB\) ERROR: .*\n\(DB\) ERROR: +Next: [\s\S]*with 1 error\(s\)/m);

  await bench.plan('I', TABLES);
  await fails(bench.import(TABLES, '-continue_on_error'));
  expect(states(bench)).toBe('err xeq xeq xeq ok ok');
  expect(query(bench.target, 'SELECT k FROM a')).toEqual([['precious']]);

  await succeeds(bench.import(TABLES));
  bench.expectFaithfulCopy();
});

test('after a crash between commit and entry, creates are accepted and no row comes twice', async () => {
  const bench = new Workbench(SOURCE);
  await bench.stage();
  createDatabase(bench.target, 'CREATE TABLE a (k TEXT PRIMARY KEY, v); CREATE INDEX a_v ON a (v)');
  await succeeds(bench.import(TABLES));

  bench.edit(TSK, 'D b I ok', 'D b I xeq');
  await fails(bench.import(TABLES), 'already has rows');
  expect(bench.read(TSK)).toContain('D b I xeq');

  bench.write(`${TSK}.bck`, bench.read(TSK));
  bench.edit(TSK, 'D b I xeq\n', '');
  await succeeds(bench.import(TABLES, '-merge_bck'));
  bench.expectFaithfulCopy();
});

test('creating a table again also repeats its load and its indexes', async () => {
  const bench = new Workbench(SOURCE);
  await bench.copy();
  bench.edit(TSK, 'T a C ok', 'T a C err');
  await succeeds(bench.import(TABLES));
  bench.expectFaithfulCopy();
});

test('an index of the same name on another table is never dropped', async () => {
  const bench = new Workbench(SOURCE);
  createDatabase(bench.target, 'CREATE TABLE other (v); CREATE INDEX a_v ON other (v); CREATE VIEW A AS SELECT 1');
  await bench.stage();
  bench.write(TSK, bench.read(TSK).replaceAll('xeq', 'err'));
  await fails(bench.import(TABLES), 'already has the index "a_v"');
  expect(states(bench)).toBe('ok ok ok err err err');
  expect(query(bench.target, "SELECT tbl_name FROM sqlite_schema WHERE name = 'a_v'")).toEqual([['other']]);
});

test('kill -9 in the export and in the load loses and doubles nothing', async () => {
  const bench = new Workbench(`
    CREATE TABLE small (v); INSERT INTO small VALUES (1);
    CREATE TABLE big (v, w); ${numbers(250_000)} INSERT INTO big SELECT i % 1000, randomblob(12) FROM n`);
  const sizeOf = (name) => statSync(bench.path(name), { throwIfNoEntry: false })?.size ?? 0;
  const killWhen = async (running, condition) => {
    await until(condition);
    running.kill('SIGKILL');
    expect((await running).signal).toBe('SIGKILL');
  };
  await bench.prepare();
  await Promise.all([bench.plan('E', TABLES), bench.plan('I', TABLES)]);

  await killWhen(bench.export(TABLES), () => sizeOf(`${TABLES}.001`) > 100_000);
  expect(bench.read(`${TABLES}.E.TSK`)).toBe('D small E ok\n');
  await succeeds(bench.export(TABLES, '-merge_bck'));
  expect(bench.read(`${TABLES}.TOC`).match(/^tab: .*/gm)).toEqual(['tab: [HEADER]', 'tab: small', 'tab: big']);
  expect(bench.read(`${TABLES}.E.log`).match(/TABLE: "small"/g)).toHaveLength(1);

  await killWhen(bench.import(TABLES), () => sizeOf('target.db') > 1_000_000 && sizeOf('target.db-journal') === 0);
  expect(states(bench)).toBe('ok ok ok');
  expect(query(bench.target, 'SELECT count(*) FROM big')[0][0]).toBeGreaterThan(0);
  await succeeds(bench.import(TABLES, '-merge_bck'));
  const sorted = "SELECT count(*), group_concat(v || hex(w), '') FROM (SELECT * FROM big ORDER BY rowid)";
  expect(query(bench.target, sorted)).toEqual(query(bench.source, sorted));
  expect(readdirSync(bench.folder).filter((name) => /bck|journal/.test(name))).toEqual([]);
});

test('an export that starts again repeats the tables it cannot keep', async () => {
  const bench = new Workbench(SOURCE);
  await bench.stage({ fileSize: '1K' });
  execute(bench.source, "INSERT INTO a VALUES ('z', randomblob(3000))");
  bench.edit(`${TABLES}.E.TSK`, 'D a E ok', 'D a E err');
  await succeeds(bench.export(TABLES));
  rmSync(bench.path(`${TABLES}.003`));
  execute(bench.source, "DELETE FROM a WHERE k = 'z'");
  await succeeds(bench.export(TABLES));
  expect(readdirSync(bench.folder).filter((name) => /\.\d{3}$/.test(name))).toHaveLength(3);
  await succeeds(bench.import(TABLES));
  bench.expectFaithfulCopy();
});

test('a wrong call names its cause and the next step', async () => {
  const bench = new Workbench(SOURCE);
  await bench.stage();
  await fails(bench.run('r3load', []), 'one of -e and -i', 'Next:');
  await fails(bench.run('r3load', ['-i', 'absent.cmd']), 'absent.cmd', 'no such file');
  await fails(bench.run('r3load', ['-i', `${TABLES}.E.cmd`]), 'not the task file of an import');
  await fails(bench.run('r3load', ['-testconnect'], { env: { DISTMON_DB_URL: '' } }), 'DISTMON_DB_URL is not set');
  await fails(bench.run('r3load', ['-testconnect'], { database: 'no/folder.db' }), 'does not exist');
  await succeeds(bench.run('r3load', ['-testconnect']));
  bench.edit(TSK, 'T b C', 'T c C');
  await fails(bench.import(TABLES), '"T c"', 'has no object');
  expect(states(bench)).toBe('xeq xeq xeq xeq xeq xeq');
  expect(existsSync(bench.path(`${TSK}.bck`))).toBe(false);
});
