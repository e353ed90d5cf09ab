import { closeSync, openSync, writeSync } from 'node:fs';
import { expect, test } from 'vitest';
import { withoutForeignKeys } from '../../../src/loader/sqlite/schema/foreign-key-clauses.js';
import { listUsedTables } from '../../../src/loader/sqlite/schema/used-tables.js';
import { execute, query } from '../../support/sqlite.js';
import { Bench } from '../bench.js';
import { fails, numbers, succeeds } from '../workbench.js';

const namesIn = (path, type) =>
  query(path, `SELECT name FROM sqlite_schema WHERE type = '${type}' AND name NOT GLOB 'sqlite_*' ORDER BY 1`).flat();

test('what needs a left-out table is named and left out, and nothing wrong with that table matters', async () => {
  const bench = new Bench({
    sqlite: `
      CREATE TABLE Audit (id INTEGER PRIMARY KEY, note TEXT); CREATE INDEX by_note ON Audit (note);
      CREATE TABLE customer (id INTEGER PRIMARY KEY, audit INT);
      CREATE TABLE sale (id INTEGER PRIMARY KEY, customer REFERENCES customer, seen INT REFERENCES audit NOT NULL);
      ${numbers(500)} INSERT INTO audit SELECT i, 'n' FROM n; INSERT INTO customer VALUES (1, 2); INSERT INTO sale VALUES (1, 1, 7);
      CREATE VIEW twice AS SELECT * FROM once; CREATE VIEW once AS SELECT * FROM sale, audit;
      CREATE VIEW kept AS SELECT audit FROM customer AS audit; CREATE VIEW unwanted AS SELECT 1;
      CREATE TRIGGER noting AFTER INSERT ON sale BEGIN INSERT INTO audit (note) VALUES ('x'); END;
      CREATE TRIGGER through INSTEAD OF INSERT ON kept BEGIN DELETE FROM audit; END;
      CREATE TRIGGER into_view AFTER INSERT ON sale BEGIN INSERT INTO kept VALUES (1); END;
      CREATE TRIGGER counting AFTER INSERT ON sale BEGIN UPDATE customer SET audit = audit + 1; END;
      CREATE VIRTUAL TABLE notes USING fts5 (note, content = 'audit');
      CREATE TABLE odd (a); CREATE TABLE garbled (a); ANALYZE; PRAGMA writable_schema = ON;
      UPDATE sqlite_schema SET sql = 'CREATE TABLE odd (a COLLATE own)' WHERE name = 'odd';
      UPDATE sqlite_schema SET sql = 'CREATE TABLE garbled (a' || x'ff' || ')' WHERE name = 'garbled'`,
  });
  const [[page]] = query(bench.source, "SELECT rootpage FROM sqlite_schema WHERE name = 'Audit'");
  const file = openSync(bench.source, 'r+');
  writeSync(file, Buffer.alloc(4096, 0xee), 0, 4096, (page - 1) * 4096);
  closeSync(file);
  const choice = ['--exclude=audit', '--exclude=odd|garbled', '--exclude=unw*'];

  await bench.copy({}, ...choice);
  expect(namesIn(bench.target, 'table')).toEqual(['customer', 'sale']);
  expect(namesIn(bench.target, 'view')).toEqual(['kept']);
  expect(namesIn(bench.target, 'trigger')).toEqual(['counting']);
  expect(query(bench.target, 'SELECT tbl FROM sqlite_stat1 ORDER BY 1').flat()).toEqual(['customer', 'sale']);
  const { notCopied } = await bench.expectVerified();
  expect(notCopied.filter((sentence) => !sentence.includes('sqlite_stat4'))).toEqual([
    '"Audit", "unwanted", "odd", "garbled" are left out by --include or --exclude.',
    'The view "once" is not copied, as it needs "Audit".',
    'The virtual table "notes" is not copied, as it needs "Audit".',
    'The trigger "noting" is not copied, as it needs "Audit".',
    'The trigger "through" is not copied, as it needs "Audit".',
    'The trigger "into_view" is not copied, as it needs "through".',
    'The view "twice" is not copied, as it needs "once".',
    'The foreign key of "sale" to "audit" is not copied, as that table is left out.',
  ]);
  expect(bench.read('NOT_COPIED.sql')).toContain('seen INT REFERENCES audit NOT NULL);');
  expect(bench.read('NOT_COPIED.sql')).toContain('CREATE VIEW twice AS SELECT * FROM once;');

  execute(bench.target, 'PRAGMA foreign_keys = ON; INSERT INTO sale VALUES (2, 1, 99)');
  expect(query(bench.target, 'SELECT * FROM kept')).toEqual([[3]]);
  expect(() => execute(bench.target, 'PRAGMA foreign_keys = ON; INSERT INTO sale VALUES (3, 5, 1)')).toThrow(
    'FOREIGN KEY',
  );
  execute(bench.target, 'ALTER TABLE sale ADD more');
  const { objects } = await bench.inspect('target', bench.target);
  expect(objects.find(({ name }) => name === 'sale').facts).toEqual({
    definition: 'CREATE TABLE sale (id INTEGER PRIMARY KEY, customer REFERENCES customer, seen INT NOT NULL, more)',
  });
});

test('tables without their rows can be used, and keep their counters', async () => {
  const bench = new Bench({
    sqlite: `
      CREATE TABLE log (id INTEGER PRIMARY KEY AUTOINCREMENT, body TEXT, parent REFERENCES log); CREATE INDEX by_body ON log (body);
      CREATE TABLE kept (log REFERENCES log); CREATE TABLE other (a); CREATE VIEW recent AS SELECT * FROM log;
      CREATE VIRTUAL TABLE of_log USING fts5 (body, content = log, content_rowid = id);
      CREATE VIRTUAL TABLE v5 USING fts5 (body); CREATE VIRTUAL TABLE v4 USING fts4 (body);
      CREATE VIRTUAL TABLE v0 USING fts5 (body, content = '', contentless_delete = 1);
      CREATE VIRTUAL TABLE box USING rtree (id, x, y); CREATE VIRTUAL TABLE whole USING fts5 (body);
      INSERT INTO log (id, body) VALUES (41, 'old'); INSERT INTO kept VALUES (41); INSERT INTO of_log (of_log) VALUES ('rebuild');
      ${['v5', 'v4', 'v0', 'whole'].map((name) => `INSERT INTO ${name} (body) VALUES ('old');`).join('')}
      INSERT INTO box VALUES (1, 2, 3); ANALYZE`,
  });
  const choice = ['--include=*log', '--include=kept|v?|box|whole', '--exclude-data=log|v?|box'];
  await bench.copy({}, ...choice);
  const { objects, notCopied } = await bench.expectVerified();
  expect(objects.find(({ name }) => name === 'log').hasNoData).toBe(true);
  expect(notCopied.filter((sentence) => !sentence.includes('sqlite_stat4'))).toEqual([
    '"other" is left out by --include or --exclude.',
    'The rows of "log", "of_log", "v5", "v4", "v0", "box" are left out by --exclude-data.',
    'The foreign key of "kept" to "log" is not copied, as the rows of that table are left out.',
  ]);
  expect(bench.read('SAPAPPL0.EXT')).toMatch(/^log 0\nby_body 0\nkept 4096$/m);
  expect(query(bench.target, "SELECT * FROM sqlite_stat1 WHERE tbl = 'log'")).toEqual([]);

  execute(bench.target, "INSERT INTO log (body) VALUES ('new'); INSERT INTO box VALUES (5, 6, 7)");
  expect(query(bench.target, 'SELECT * FROM recent, kept, box')).toEqual([[42, 'new', null, 41, 5, 6, 7]]);
  expect(query(bench.target, 'PRAGMA foreign_key_check')).toEqual([]);
  for (const name of ['of_log', 'v5', 'v4', 'v0', 'whole']) {
    execute(bench.target, `INSERT INTO ${name} (rowid, body) VALUES (42, 'new')`);
    execute(bench.target, `INSERT INTO ${name} (${name}) VALUES ('integrity-check')`);
    const found = query(bench.target, `SELECT rowid FROM ${name} WHERE ${name} MATCH 'old OR new'`);
    expect(found.flat()).toEqual(name === 'whole' ? [1, 42] : [42]);
  }
  execute(bench.target, 'DELETE FROM v0 WHERE rowid = 42');
  expect(query(bench.target, "SELECT rowid FROM v0 WHERE v0 MATCH 'new'")).toEqual([]);
});

test('each pattern that matches nothing is refused', async () => {
  const bench = new Bench({ sqlite: 'CREATE TABLE t (a)' });
  const choice = ['--include=t', '--exclude=u', '--exclude-data=t('];
  const said = ['--exclude u matches no table', '--exclude-data t( is not a pattern', 'Next:'];
  const [{ stdout }] = await Promise.all([
    succeeds(bench.run('dbtool', ['inspect', 'source', '--check', ...choice])),
    fails(bench.run('r3ldctl', ['-p', '.', '-l', 'ctl.log', ...choice]), ...said),
    fails(bench.run('r3ldctl', ['-p', '.', '-l', 'ctl.log', '-t', 'PG', ...choice]), ...said),
  ]);
  expect(JSON.parse(stdout).problems).toHaveLength(2);
});

test.each([
  ['a REFERENCES p', 'a'],
  ['a INT CONSTRAINT c REFERENCES [p](x)NOT NULL, b REFERENCES q', 'a INT NOT NULL, b REFERENCES q'],
  ['a REFERENCES "p" ON DELETE SET DEFAULT ON UPDATE CASCADE MATCH FULL DEFAULT 1', 'a DEFAULT 1'],
  ['a CHECK (a > (1)) REFERENCES p NOT DEFERRABLE INITIALLY IMMEDIATE UNIQUE', 'a CHECK (a > (1)) UNIQUE'],
  ['a, b, CONSTRAINT c FOREIGN KEY (a, b) REFERENCES p (x, y) ON UPDATE NO ACTION DEFERRABLE', 'a, b'],
  ['a, FOREIGN KEY (a) REFERENCES p UNIQUE (a)', 'a, UNIQUE (a)'],
  ['a, FOREIGN KEY (a) REFERENCES p FOREIGN KEY (a) REFERENCES p, UNIQUE (a)', 'a, UNIQUE (a)'],
  [
    "a DEFAULT 'REFERENCES p' /* REFERENCES p */, b -- note\n REFERENCES p",
    "a DEFAULT 'REFERENCES p' /* REFERENCES p */, b",
  ],
])('a foreign key is taken out of (%s)', (given, left) => {
  const sql = withoutForeignKeys(`CREATE TABLE t (${given})`, (parent) => parent === 'p');
  expect(sql).toBe(`CREATE TABLE t (${left})`);
  execute(':memory:', sql);
});

test.each([
  ['SELECT x, y FROM a x, main."B" JOIN [c] ON f(x, y) = 1, d ORDER BY x, y', 'a b c d'],
  ['SELECT (SELECT 1 FROM a), x FROM ((b, c) JOIN (SELECT x, y FROM d)) WHERE x IN e AND y IN (x, y)', 'a b c d e'],
  ['SELECT x IS DISTINCT FROM y, z FROM a UNION SELECT x, y FROM b', 'a b'],
  ['WITH RECURSIVE x (n) AS (SELECT 1 FROM a), b AS (SELECT * FROM x) SELECT * FROM b, main.x', 'a x'],
  ['SELECT * FROM (WITH a AS (SELECT 1) SELECT * FROM a), a', 'a'],
  ['AFTER UPDATE OF x, y ON t BEGIN UPDATE OR IGNORE a SET x = 1, y = 2 FROM b; DELETE FROM c; END', 'a b c'],
  ['BEGIN INSERT INTO a (x, y) SELECT x, y FROM b WHERE 1 ON CONFLICT DO UPDATE SET x = 1, y = 2; END', 'a b'],
])('the tables of %s', (sql, names) => {
  expect([...new Set(listUsedTables(sql).map(({ name }) => name))].join(' ')).toBe(names);
});
