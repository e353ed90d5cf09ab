// A database that is in use, for copies with --snapshot and --follow.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';

export const LOGICAL = ['wal_level = logical', 'wal_retrieve_retry_interval = 500ms'];

/** Each transfer moves money between two accounts and notes that in `entry`, so a mix of two moments does not add up. */
export const SHOP = `
  CREATE TABLE account (id int PRIMARY KEY, balance bigint NOT NULL, doubled bigint GENERATED ALWAYS AS (balance * 2) STORED, story text);
  INSERT INTO account (id, balance) SELECT n, 0 FROM generate_series(1, 3000) n;
  UPDATE account SET story = (SELECT string_agg(md5(id || ' ' || n), '') FROM generate_series(1, 300) n) WHERE id <= 50;
  CREATE TABLE entry (id bigint GENERATED ALWAYS AS IDENTITY, region int, account int REFERENCES account, amount int, PRIMARY KEY (id, region))
    PARTITION BY LIST (region);
  CREATE TABLE entry_0 PARTITION OF entry FOR VALUES IN (0);
  CREATE TABLE entry_1 PARTITION OF entry FOR VALUES IN (1);
  CREATE TABLE audit (id serial PRIMARY KEY, account int);
  CREATE FUNCTION note() RETURNS trigger LANGUAGE plpgsql AS $$BEGIN INSERT INTO public.audit (account) VALUES (new.id); RETURN new; END$$;
  CREATE TRIGGER noted AFTER UPDATE ON account FOR EACH ROW EXECUTE FUNCTION note();
  CREATE TABLE keyless (n int, account int REFERENCES account);
  INSERT INTO keyless SELECT n % 7, 1 FROM generate_series(1, 2000) n;
  CREATE TABLE retired (id serial PRIMARY KEY);
  CREATE TABLE whole (n int, note text);
  ALTER TABLE whole REPLICA IDENTITY FULL;
  CREATE TABLE price (amount numeric);
  ALTER TABLE price REPLICA IDENTITY FULL;
  CREATE TABLE batch (id int PRIMARY KEY);
  CREATE TABLE remark (batch int CONSTRAINT of_batch REFERENCES batch);
  COMMENT ON CONSTRAINT of_batch ON remark IS 'goes with it';
  CREATE TABLE line (batch int PRIMARY KEY REFERENCES batch) PARTITION BY HASH (batch);
  CREATE TABLE line_0 PARTITION OF line FOR VALUES WITH (MODULUS 1, REMAINDER 0);
  CREATE TABLE loose (n int, body json);
  ALTER TABLE loose REPLICA IDENTITY FULL;
  CREATE TABLE eager (id serial PRIMARY KEY);
  CREATE TRIGGER noted AFTER INSERT ON eager FOR EACH ROW EXECUTE FUNCTION note();
  ALTER TABLE eager ENABLE ALWAYS TRIGGER noted;
  CREATE UNLOGGED TABLE cache (id int PRIMARY KEY, hits int);
  CREATE TABLE staging (id bigserial PRIMARY KEY, ratio real);
  INSERT INTO staging (ratio) SELECT n FROM generate_series(1, 1500) n;
  CREATE MATERIALIZED VIEW total AS SELECT count(*) AS entries FROM entry;
  SELECT lo_from_bytea(5001, 'first'), lo_from_bytea(5002, 'second');`;

export const TRANSFERS = `
  \\set a random(1, 100)
  \\set b random(101, 3000)
  \\set sum random(1, 500)
  BEGIN;
  UPDATE account SET balance = balance - :sum WHERE id = :a;
  UPDATE account SET balance = balance + :sum WHERE id = :b;
  INSERT INTO entry (region, account, amount) VALUES (:sum % 2, :a, -:sum), (:b % 2, :b, :sum);
  COMMIT;`;

export const EVERYTHING = `${TRANSFERS}
  UPDATE entry SET region = 1 - region WHERE account = :a AND region < 2;
  DELETE FROM audit WHERE account = :a + 1;
  INSERT INTO keyless VALUES (:sum % 7, :a);
  UPDATE keyless SET n = :sum WHERE account = :a + 1;
  DELETE FROM keyless WHERE account = :a + 2;
  INSERT INTO whole VALUES (:a, 'same'), (:a, 'same');
  UPDATE whole SET note = :sum WHERE n = :a + 1;
  DELETE FROM whole WHERE n = :a + 2;
  INSERT INTO loose VALUES (:a, '{}');
  DELETE FROM loose WHERE n = :a + 1;
  INSERT INTO eager DEFAULT VALUES;
  INSERT INTO cache VALUES (:a, 1) ON CONFLICT (id) DO UPDATE SET hits = cache.hits + 1;
  INSERT INTO staging (ratio) VALUES (:sum);
  SELECT lo_put(5001, :a, 'x');
  \\if :sum % 10 = 0
  TRUNCATE staging;
  SELECT lo_from_bytea(0, 'new');
  \\endif`;

/** PostgreSQL cannot apply the first by itself, and applies the second to the wrong row. */
export const AWKWARD = `
  INSERT INTO batch VALUES (1); INSERT INTO remark VALUES (1); INSERT INTO line VALUES (1);
  TRUNCATE batch CASCADE;
  INSERT INTO batch VALUES (2); INSERT INTO remark VALUES (2); INSERT INTO line VALUES (2);
  INSERT INTO price VALUES (1.0), (1.00);
  DELETE FROM price WHERE scale(amount) = 2;`;

export const IS_CONSISTENT = `SELECT NOT EXISTS (
  SELECT FROM account WHERE balance <> (SELECT coalesce(sum(amount), 0) FROM entry WHERE entry.account = account.id))`;

/** Runs the script again and again with pgbench, which ends at the first statement that fails. */
export function startApplication(cluster, database, script, rate = 10) {
  const file = join(cluster.folder, `${database}.sql`);
  writeFileSync(file, script);
  const args = ['-n', '-f', file, '-R', String(rate), '-T', '3600', cluster.url(database)];
  const env = { PGOPTIONS: '-c idle_in_transaction_session_timeout=0' };
  const child = spawn(join(cluster.programs, 'pgbench'), args, { env, stdio: ['ignore', 'ignore', 'pipe'] });
  let errors = '';
  child.stderr.on('data', (text) => {
    errors += text;
  });
  const ended = once(child, 'close');
  return {
    /** Gives what it has complained of. */
    async stop() {
      child.kill();
      await ended;
      return errors;
    },
  };
}

/** Schema and data as the given release's pg_dump prints them, in sorted order and without its comments. */
export function sortedDump(programs, url) {
  const text = execFileSync(join(programs, 'pg_dump'), [url], { encoding: 'utf8', maxBuffer: 2 ** 30, env: {} });
  return text
    .split('\n')
    .filter((line) => line !== '' && !/^(--|\\(un)?restrict )/.test(line))
    .sort();
}

/** How many slots, publications and subscriptions a database has. */
export function countReplication(cluster, database) {
  return Number(
    cluster.psql(
      database,
      `SELECT (SELECT count(*) FROM pg_replication_slots WHERE database = current_database()) + (SELECT count(*) FROM pg_publication)
         + (SELECT count(*) FROM pg_subscription JOIN pg_database d ON d.oid = subdbid WHERE datname = current_database())`,
    ),
  );
}

export function countKeepers(cluster, database) {
  const sql =
    "SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND application_name ~ '^distmon keeper'";
  return Number(cluster.psql(database, sql));
}
