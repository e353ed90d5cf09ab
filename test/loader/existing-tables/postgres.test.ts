import { beforeAll, expect } from 'vitest';
import { hasPostgres } from '../../support/postgres.js';
import { execute } from '../../support/sqlite.js';
import { cluster, postgres, psql, snapshot, test, useCluster } from '../postgres/cluster.js';
import { fails, VIEWS } from '../workbench.js';
import { advisedFlags, ExistingBench } from './bench.js';

useCluster();
beforeAll(() => void (hasPostgres && cluster.psql('postgres', "CREATE ROLE app LOGIN PASSWORD 'secret'")));

/** A database whose tables belong to a user who is no superuser. */
function ofApp(sql) {
  return postgres(`GRANT ALL ON SCHEMA public TO app; SET ROLE app; ${sql}`).replace('postgres@', 'app:secret@');
}

test('cycles, partitions and triggers take rows without a superuser, and only --truncate removes any', async () => {
  const target = ofApp(`
    CREATE TYPE mood AS ENUM ('up', 'down');
    CREATE TABLE team (id int GENERATED ALWAYS AS IDENTITY PRIMARY KEY, boss int NOT NULL, mood mood, wait interval,
      twice int GENERATED ALWAYS AS (boss * 2) STORED, added text NOT NULL DEFAULT 'new');
    CREATE TABLE person (id serial PRIMARY KEY, team int REFERENCES team ON DELETE CASCADE, mentor int, born timestamptz);
    ALTER TABLE team ADD CONSTRAINT led FOREIGN KEY (boss) REFERENCES person DEFERRABLE INITIALLY DEFERRED;
    ALTER TABLE person ADD FOREIGN KEY (mentor) REFERENCES person NOT VALID;
    CREATE TABLE event (n int, who int CONSTRAINT by REFERENCES person) PARTITION BY RANGE (n);
    CREATE TABLE early PARTITION OF event FOR VALUES FROM (0) TO (5); CREATE TABLE late PARTITION OF event DEFAULT;
    COMMENT ON CONSTRAINT led ON team IS 'it''s kept'; COMMENT ON CONSTRAINT by ON event IS 'so is this';
    CREATE TABLE outsider (who int REFERENCES person ON DELETE CASCADE); INSERT INTO outsider VALUES (NULL);
    CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE 'fired'; END $$;
    CREATE TRIGGER each BEFORE INSERT ON event FOR EACH ROW EXECUTE FUNCTION refuse();
    CREATE TRIGGER whole BEFORE TRUNCATE ON team EXECUTE FUNCTION refuse()`);
  const sqlite = `
    CREATE TABLE Event (n, who); INSERT INTO Event VALUES (1, 1), (7, 99);
    CREATE TABLE Team (Id INTEGER PRIMARY KEY, mood, boss, twice, wait); INSERT INTO Team VALUES (3, 'up', 2, 0, '90 min');
    CREATE TABLE person (id INTEGER PRIMARY KEY AUTOINCREMENT, team, mentor, born DATETIME); CREATE INDEX i ON person (team);
    INSERT INTO person VALUES (1, 3, 2, '2024-03-01T10:00:00+01:00'), (2, 3, NULL, NULL), (40, 3, 1, NULL);
    DELETE FROM person WHERE id = 40`;
  const bench = new ExistingBench({ sqlite }, target);
  const { schema } = snapshot(target);
  const { notices, notCopied } = await bench.checkAndCopy();
  expect([notices, notCopied]).toEqual([[expect.stringMatching(/"wait".*interval/)], [expect.stringMatching('twice')]]);
  expect(bench.warnings(VIEWS)).toEqual([expect.stringMatching(/^The rows do not allow the foreign key "by".*99/)]);
  expect(psql(target, 'SELECT * FROM team; SELECT born FROM person WHERE id = 1')).toBe(
    '3|2|up|01:30:00|4|new\n2024-03-01 09:00:00+00',
  );
  expect(() => psql(target, 'UPDATE event SET who = 98')).toThrow(/foreign key/);

  await bench.redo(['REST']);
  expect(psql(target, 'INSERT INTO person DEFAULT VALUES RETURNING id')).toBe('41');
  bench.setTasks('REST', 'err');
  await fails(bench.import('REST'), '"person" has other rows', '--start-over --truncate');
  expect(psql(target, 'SELECT count(*) FROM person')).toBe('3');

  execute(bench.source, 'UPDATE Event SET who = 2');
  await bench.checkAndCopy('--truncate');
  await bench.redo(['REST'], [VIEWS]);
  expect(bench.warnings(VIEWS)).toEqual([]);
  expect(snapshot(target).schema).toBe(schema);
  const inserts = 'INSERT INTO person DEFAULT VALUES RETURNING id; INSERT INTO team (boss) VALUES (1) RETURNING id';
  expect(psql(target, `${inserts}; SELECT count(*) FROM person; SELECT count(*) FROM outsider`)).toBe('42\n4\n3\n1');
});

test('all that is in the way is named at once, and the advice leads past it', async () => {
  const target = ofApp(`
    CREATE TABLE narrow (a int); CREATE TABLE wide (a int, b int NOT NULL); CREATE TABLE timed (at timestamp(3));
    CREATE TABLE parent (id int PRIMARY KEY); CREATE TABLE child (id int REFERENCES parent);
    INSERT INTO parent VALUES (1); INSERT INTO child VALUES (1); CREATE TABLE checked (id int PRIMARY KEY CHECK (id < 2));
    RESET ROLE; CREATE TABLE closed (id serial); CREATE TABLE hidden (a int); GRANT ALL ON hidden TO app;
    ALTER TABLE hidden ENABLE ROW LEVEL SECURITY`);
  const sqlite = `
    CREATE TABLE "Not there" (a); CREATE TABLE narrow (a, b); CREATE TABLE wide (a); CREATE TABLE parent (id);
    CREATE TABLE timed (at DATETIME); INSERT INTO timed VALUES (1709287200123); CREATE TABLE hidden (a);
    CREATE TABLE closed (id); INSERT INTO closed VALUES (5); CREATE TABLE checked (id); INSERT INTO checked VALUES (1), (2)`;
  const bench = new ExistingBench({ sqlite }, target);
  const { problems } = await bench.check('--truncate');
  const causes = [
    'no column for "b"',
    'value for "b"',
    '"Not there"',
    '"timed"."at"',
    'lacks rights',
    'Row-level',
    '"child" to',
  ];
  expect(problems).toEqual(causes.map((cause) => expect.stringContaining(cause)));
  for (const [, sql] of problems.join('\n').matchAll(/run in the target: (GRANT.*)/g)) psql(target, sql);
  const choices = ['--truncate', '--exclude=hidden', ...advisedFlags(problems)];
  expect((await bench.check(...choices)).problems).toEqual([]);
  await bench.stage({}, ...choices);
  await fails(bench.import('REST'), 'refuses the row with id = 2');
  const rows = "SELECT * FROM timed, parent, child, closed, nextval('closed_id_seq'); SELECT count(*) FROM checked";
  expect(psql(target, rows)).toBe('2024-03-01 10:00:00.123|1|1|5|6\n0');
});

test("PostgreSQL's own values arrive as they are, and a superuser's orphans are found too", async () => {
  const columns = 'n numeric, d date, t timestamptz, j json, a int[], r real, c char(3), b bytea';
  const source = postgres(`
    CREATE SCHEMA old; CREATE TABLE old.v (id serial, ${columns}, wider numeric(4, 1));
    SELECT setval('old.v_id_seq', 20);
    INSERT INTO old.v VALUES (7, 1.50, '0044-03-15 BC', 'infinity', '{"a":  1}', '{1,NULL}', 0.1, 'x', '\\x00', 2.5)`);
  const target = postgres(`
    CREATE SCHEMA new; CREATE TABLE new.p (id bigint PRIMARY KEY);
    CREATE TABLE new.v (wider numeric(9, 3), ${columns}, id bigserial REFERENCES new.p)`);
  const bench = new ExistingBench(source, target);
  expect((await bench.checkAndCopy('--schema=new')).notices).toEqual([]);
  const select = 'SELECT id, n, d, t, j, a, r, c, b, wider::float8 FROM';
  expect(psql(target, `${select} new.v`)).toBe(psql(source, `${select} old.v`));
  expect(psql(target, "SELECT convalidated FROM pg_constraint WHERE contype = 'f'")).toBe('f');
  expect(psql(target, "SELECT nextval('new.v_id_seq')")).toBe('21');
  const [warning] = bench.warnings(VIEWS);
  psql(target, `INSERT INTO new.p VALUES (7); ${warning.split('then run: ')[1]}`);
  await bench.redo(['REST'], [VIEWS]);
  expect(bench.warnings(VIEWS)).toEqual([]);
});
