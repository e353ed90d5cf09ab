import { expect } from 'vitest';
import { execute, query } from '../../support/sqlite.js';
import { Bench } from '../bench.js';
import { postgres, psql, test, useCluster } from '../postgres/cluster.js';
import { fails } from '../workbench.js';

useCluster();

test('SQLite to PostgreSQL: left-out tables and rows take their keys and their faults with them', async () => {
  const sqlite = `
    CREATE TABLE unfit (id INTEGER PRIMARY KEY, "");
    CREATE TABLE log (id INTEGER PRIMARY KEY AUTOINCREMENT, n INT, at DATETIME); INSERT INTO log VALUES (41, 'text', 'soon');
    CREATE TABLE customer (id INTEGER PRIMARY KEY); INSERT INTO customer VALUES (1);
    CREATE TABLE sale (c INT REFERENCES customer, l INT REFERENCES log, u INT REFERENCES UNFIT); INSERT INTO sale VALUES (1, 41, 9)`;
  const bench = new Bench({ sqlite }, postgres());
  const choice = ['--exclude=unfit', '--exclude-data=log'];
  await bench.copy({}, ...choice);
  const { notCopied, objects } = await bench.expectVerified();
  expect(notCopied).toEqual([
    '"unfit" is left out by --include or --exclude.',
    'The rows of "log" are left out by --exclude-data.',
    'The foreign key of "sale" to "log" is not copied, as the rows of that table are left out.',
    'The foreign key of "sale" to "UNFIT" is not copied, as that table is left out.',
  ]);
  expect(objects[0]).toMatchObject({
    hasNoData: true,
    facts: { columns: '"id" NOT NULL, "n", "at"' },
  });
  expect(bench.read('NOT_COPIED.sql')).toContain(
    'ALTER TABLE "sale" ADD FOREIGN KEY ("u") REFERENCES "UNFIT" ON UPDATE',
  );
  expect(
    psql(
      bench.target,
      `INSERT INTO log DEFAULT VALUES; SELECT id, pg_typeof(at), sale.*, to_regclass('unfit') FROM log, sale;
       SELECT confrelid::regclass FROM pg_constraint WHERE contype = 'f'`,
    ),
  ).toBe('42|timestamp without time zone|1|41|9|\ncustomer');
});

test('PostgreSQL to SQLite: partitions and children follow their parent, and a long index name is no difference', async () => {
  const index = `by_${'x'.repeat(60)}`;
  const bench = new Bench(
    postgres(`
      CREATE SCHEMA sales; CREATE TABLE sales.item (id int PRIMARY KEY); CREATE INDEX ${index} ON sales.item (id DESC);
      CREATE TABLE "T" (id serial PRIMARY KEY, f float8 CHECK (f > 0)); CREATE TABLE t (); CREATE TABLE heir () INHERITS (t);
      CREATE TABLE event (id serial PRIMARY KEY, f float8) PARTITION BY RANGE (id); CREATE TABLE event_1 PARTITION OF event DEFAULT;
      CREATE TABLE gone (id int) PARTITION BY RANGE (id); CREATE TABLE gone_1 PARTITION OF gone DEFAULT;
      CREATE TABLE sale (item int REFERENCES sales.item, event int REFERENCES event, t int REFERENCES "T");
      INSERT INTO "T" (f) VALUES ('NaN'); INSERT INTO event (f) VALUES ('NaN'), (1); INSERT INTO sales.item VALUES (5);
      INSERT INTO sale VALUES (5, 2, 1);
      DO $$ BEGIN EXECUTE format('ALTER DATABASE %I SET search_path = public, sales', current_database()); END $$`),
  );
  const choice = ['--include=item|sale|event|t', '--exclude=t', '--exclude-data=event'];
  await bench.copy({}, ...choice);
  const { notCopied } = await bench.expectVerified();
  expect(notCopied.filter((sentence) => !/^The (schema|database|settings) /.test(sentence))).toEqual([
    '"T", "gone", "heir", "t" are left out by --include or --exclude.',
    'The rows of "event" are left out by --exclude-data.',
    ...notCopied.filter((sentence) => /event_1|sale_event_fkey1/.test(sentence)),
    'The foreign key of "sale" to "event" is not copied, as the rows of that table are left out.',
    'The foreign key of "sale" to "T" is not copied, as that table is left out.',
  ]);
  expect(
    query(bench.target, "SELECT name FROM sqlite_schema WHERE name NOT GLOB 'sqlite_*' ORDER BY 1").flat(),
  ).toEqual(['event', 'sale', `sales.${index}`, 'sales.item']);
  execute(
    bench.target,
    'PRAGMA foreign_keys = ON; INSERT INTO event (f) VALUES (7); INSERT INTO sale VALUES (5, 8, 9)',
  );
  expect(query(bench.target, 'SELECT * FROM event, sale')).toEqual([
    [3, 7, 5, 2, 1],
    [3, 7, 5, 8, 9],
  ]);
  await fails(
    bench.run('dbtool', ['inspect', 'source', '--peer', 'SQLITE', '--exclude=event_1', '--exclude=absent']),
    '--exclude absent matches no table',
    'The partition "event_1" cannot be chosen by itself',
    'SQLite cannot tell',
  );
});
