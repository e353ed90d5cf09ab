import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { createDatabase, execute, query } from '../../support/sqlite.js';
import { fails, succeeds, TABLES, VIEWS, Workbench } from '../workbench.js';

test('keys, rowids, generated columns, defaults and counters arrive', async () => {
  const bench = new Workbench(`
    CREATE TABLE child (parent REFERENCES gaps (k), at DEFAULT current_timestamp, note DEFAULT NULL);
    INSERT INTO child (parent) VALUES (1), (404);
    CREATE TABLE gaps (k INTEGER PRIMARY KEY DESC, v); INSERT INTO gaps (rowid, k) VALUES (-5, 1), (900, 2);
    CREATE TABLE shadowed (rowid, v); INSERT INTO shadowed (oid, rowid) VALUES (77, 'mine');
    CREATE TABLE clustered (a, b, PRIMARY KEY (b, a)) WITHOUT ROWID; INSERT INTO clustered VALUES (1, 2);
    CREATE TABLE computed (a int, b int GENERATED ALWAYS AS (a + 1) STORED, c AS (a * 2), d UNIQUE);
    INSERT INTO computed (a, d) VALUES (1, 'x');
    CREATE UNIQUE INDEX partial ON computed (lower(d) DESC, a) WHERE a > 0;
    CREATE TABLE trimmed (id INTEGER PRIMARY KEY AUTOINCREMENT); INSERT INTO trimmed VALUES (1), (9007199254740993);
    CREATE TABLE emptied (id INTEGER PRIMARY KEY AUTOINCREMENT); INSERT INTO emptied VALUES (41);
    CREATE TABLE unused (id INTEGER PRIMARY KEY AUTOINCREMENT);
    DELETE FROM trimmed WHERE id > 1; DELETE FROM emptied;
    ALTER TABLE trimmed ADD COLUMN added TEXT DEFAULT 'later'`);
  await bench.copy();
  bench.expectFaithfulCopy();
  expect(query(bench.target, 'SELECT rowid FROM gaps UNION ALL SELECT oid FROM shadowed ORDER BY 1')).toEqual([
    [-5],
    [77],
    [900],
  ]);
  execute(bench.target, 'INSERT INTO emptied DEFAULT VALUES');
  expect(query(bench.target, 'SELECT id FROM emptied')).toEqual([[42]]);
});

test('any name is copied, through structure files of plain ASCII', async () => {
  const odd = ['a"b', 'Order Details', 'S .1', '/BIC/AZ100', '_BIC_AZ100', '../x', 'É', 'é', '', '100%', 'x\ntab: y'];
  const ours = ['SAPVIEW', 'T-1', '[HEADER]', 'generate_series', 'dbstat', 'first'];
  const statements = [...odd, ...ours].map((name, index) => {
    const quoted = `"${name.replaceAll('"', '""')}"`;
    return `CREATE TABLE ${quoted} (${quoted} PRIMARY KEY, value); INSERT INTO ${quoted} VALUES (${index}, 'v');
      CREATE INDEX "${name.replaceAll('"', '""')}~0" ON ${quoted} (value);`;
  });
  const bench = new Workbench(statements.join(''));
  await bench.copy();
  bench.expectFaithfulCopy();
  expect(bench.read(`${TABLES}.STR`)).toMatch(/^[ -~\n]+$/);
  expect(bench.read(`${TABLES}.I.log`)).toMatch(
    /^\(IMP\) INFO: import of Order%20Details completed \(1 rows\) #\d{14}$/m,
  );
  await succeeds(bench.run('r3szchk', ['-l', 'size.log', '-p', '.']));
  expect(bench.read(`${TABLES}.EXT`)).toContain('\ndbstat 4096\n');
});

test('views and triggers come last, and no trigger fires in a load or a clean-up', async () => {
  const bench = new Workbench(`
    CREATE TABLE audit (what); CREATE TABLE t (a); INSERT INTO t VALUES (1), (2);
    CREATE VIEW upper AS SELECT * FROM lower; CREATE VIEW lower AS SELECT a FROM t;
    CREATE VIEW "trigger:lower" AS SELECT 1;
    CREATE TRIGGER lower INSTEAD OF INSERT ON lower BEGIN INSERT INTO t VALUES (new.a); END;
    CREATE TRIGGER added AFTER INSERT ON T BEGIN INSERT INTO audit VALUES ('added'); END;
    CREATE TRIGGER kept BEFORE DELETE ON t BEGIN SELECT raise(IGNORE); END`);
  await bench.copy();
  bench.edit(`${TABLES}.I.TSK`, 'D t I ok', 'D t I err');
  await succeeds(bench.import(TABLES));
  bench.expectFaithfulCopy();
  execute(bench.target, 'INSERT INTO lower VALUES (3)');
  expect(query(bench.target, 'SELECT (SELECT count(*) FROM upper), what FROM audit')).toEqual([[3, 'added']]);
});

test('virtual tables work in the target, and creating them again keeps their content', async () => {
  const bench = new Workbench(`
    CREATE VIRTUAL TABLE words USING fts5(body); INSERT INTO words VALUES ('quick fox'), ('lazy dog');
    CREATE VIRTUAL TABLE boxes USING rtree(id, low, high); INSERT INTO boxes VALUES (1, 0, 10), (2, 20, 30);
    PRAGMA writable_schema = ON;
    INSERT INTO sqlite_schema VALUES ('table', 'alien', 'alien', 0, 'CREATE VIRTUAL TABLE alien USING unknown(a)')`);
  await bench.copy();
  bench.write(`${VIEWS}.I.TSK`, bench.read(`${VIEWS}.I.TSK`).replaceAll(' ok', ' err'));
  await succeeds(bench.import(VIEWS));
  bench.expectFaithfulCopy();
  expect(query(bench.target, "SELECT body FROM words WHERE words MATCH 'fox'")).toEqual([['quick fox']]);
  expect(query(bench.target, 'SELECT id FROM boxes WHERE low > 15')).toEqual([[2]]);
});

test('a legacy schema with double-quoted strings keeps its text and its meaning', async () => {
  const bench = new Workbench(`
    CREATE TABLE t ("a" CHECK ("a" IN ('on', 'off', '"on"'))); CREATE INDEX i ON t (a) WHERE a <> 'off';
    INSERT INTO t VALUES ('on'), ('off'), ('"on"');
    PRAGMA writable_schema = ON;
    UPDATE sqlite_schema SET sql = replace(replace(sql, '''on''', '"on"'), '''off''', '"off"')`);
  await bench.copy();
  bench.expectFaithfulCopy();
  expect(query(bench.target, "SELECT sql FROM sqlite_schema WHERE name = 'i'")[0][0]).toContain('<> "off"');
  expect(query(bench.target, 'PRAGMA integrity_check')).toEqual([['ok']]);
});

test('the layout and settings of the file arrive, with equal fingerprints and no stray file', async () => {
  const bench = new Workbench(`
    PRAGMA encoding = 'UTF-16be'; PRAGMA page_size = 16384; PRAGMA auto_vacuum = 2;
    PRAGMA user_version = -7; PRAGMA application_id = 1234;
    CREATE TABLE t (a); CREATE INDEX i ON t (a); INSERT INTO t VALUES ('ü'); ANALYZE; DROP TABLE sqlite_stat4;
    PRAGMA journal_mode = WAL`);
  await bench.copy();
  const [source, target] = [await bench.inspect('source', bench.source), await bench.inspect('target', bench.target)];
  expect(readdirSync(bench.folder).filter((name) => name.includes('.db'))).toEqual(['source.db', 'target.db']);
  bench.expectFaithfulCopy();
  expect(query(bench.target, 'SELECT * FROM pragma_page_size, pragma_auto_vacuum')).toEqual([[16384, 2]]);
  expect(target.objects).toEqual(source.objects);
  expect(target.objects.map(({ key }) => key)).toContain('setting:journal_mode');
});

test('a source without tables gives only the view package', async () => {
  const bench = new Workbench("PRAGMA encoding = 'UTF-16le'; CREATE VIEW v AS SELECT 'é'");
  await bench.prepare();
  expect(readdirSync(bench.folder).filter((name) => name.endsWith('.STR'))).toEqual([`${VIEWS}.STR`]);
  await bench.importViews();
  bench.expectFaithfulCopy();
});

test('the widest table that can be read is copied, and a wider one is refused before any work', async () => {
  const columns = (count) => Array.from({ length: count }, (_, index) => `c${index} DEFAULT ${index}`);
  const bench = new Workbench(`CREATE TABLE wide (${columns(1998)}); INSERT INTO wide DEFAULT VALUES`);
  await bench.copy();
  bench.expectFaithfulCopy();
  execute(bench.source, `CREATE TABLE wider (${columns(1999)})`);
  await fails(bench.run('dbtool', ['inspect', 'source']), '"wider" has 1999 columns');
});

test('what is not carried over is named', async () => {
  const bench = new Workbench(`
    CREATE TABLE hidden (rowid, _rowid_, oid); INSERT INTO hidden VALUES (1, 2, 3);
    CREATE TABLE counted (id INTEGER PRIMARY KEY AUTOINCREMENT); INSERT INTO sqlite_sequence VALUES ('gone', 5);
    PRAGMA writable_schema = ON; CREATE TABLE sqlite_stat4 (tbl, idx, neq, nlt, ndlt, sample)`);
  await bench.copy();
  const sentences = bench.read('NOT_COPIED.txt').trimEnd().split('\n');
  expect(sentences).toEqual(
    [/sqlite_stat4/, /rowids of "hidden"/, /sqlite_sequence/].map((s) => expect.stringMatching(s)),
  );
  expect((await bench.inspect('source')).notCopied).toEqual(sentences);
  expect(query(bench.target, 'SELECT * FROM hidden')).toEqual([[1, 2, 3]]);
});

test.each([
  ['t', 'CREATE TABLE t (a COLLATE LOCALIZED)', 'LOCALIZED'],
  ['i', 'CREATE INDEX i ON t (soundalike(a))', 'soundalike'],
])('"%s", which needs code of another program, is refused before any work', async (name, sql, missing) => {
  const bench = new Workbench(`
    CREATE TABLE t (a); CREATE INDEX i ON t (a);
    PRAGMA writable_schema = ON; UPDATE sqlite_schema SET sql = '${sql}' WHERE name = '${name}'`);
  await fails(bench.run('dbtool', ['inspect', 'source']), `"${name}"`, missing, 'Next:');
});

test('a target with another text encoding is refused', async () => {
  const bench = new Workbench('CREATE TABLE t (a)');
  createDatabase(bench.target, "PRAGMA encoding = 'UTF-16le'; CREATE TABLE other (a)");
  await bench.stage();
  await fails(bench.import(TABLES), 'stores text as UTF-16le');
});
