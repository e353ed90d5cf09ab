import { expect, onTestFinished, test } from 'vitest';
import { advisedCommand } from '../support/advice.js';
import { hasPostgres, startCluster } from '../support/postgres.js';
import { Sandbox } from '../support/sandbox.js';
import { createDatabase, execute } from '../support/sqlite.js';
import { use } from '../support/use.js';

test.runIf(hasPostgres)("the advice leads into the application's own tables, without a superuser", async () => {
  const cluster = await startCluster();
  onTestFinished(cluster.destroy);
  const box = use(new Sandbox());
  const source = box.path('app.db');
  createDatabase(
    source,
    `CREATE TABLE account (id INTEGER PRIMARY KEY AUTOINCREMENT, login TEXT, admin INTEGER, made DATETIME);
     CREATE TABLE note (account INTEGER); CREATE INDEX by_account ON note (account); CREATE VIEW seen AS SELECT 1;
     INSERT INTO account VALUES (1, 'a', 1, '2024-03-01 10:00:00'), (2, 'b', 0, '2024-03-02 10:00:00');
     INSERT INTO note VALUES (1), (3)`,
  );
  const url = cluster.createDatabase(
    'app',
    `CREATE ROLE app LOGIN PASSWORD 'secret'; GRANT ALL ON SCHEMA public TO app; SET ROLE app;
     CREATE TABLE account (id serial PRIMARY KEY, made timestamp NOT NULL, login varchar(40) NOT NULL UNIQUE,
       admin boolean NOT NULL, tries integer NOT NULL DEFAULT 0);
     CREATE TABLE note (account integer REFERENCES account); INSERT INTO account VALUES (DEFAULT, now(), 'seed', true)`,
  );
  const { schema } = cluster.snapshot('app');
  const start = `start-copy --from sqlite:${source} --to ${url.replace('postgres@', 'app:secret@')} --data-only`;
  const refused = await box.expectExit(2, `${start} --drop-existing --no-owner --split note%2`);
  for (const cause of ['--drop-existing cannot', '--no-owner cannot', 'cannot be split', 'add --truncate'])
    expect(refused.output).toContain(cause);

  const withOrphan = await box.expectExit(3, `${start} --truncate`);
  expect(withOrphan.output).not.toContain('Not copied');
  execute(source, 'UPDATE note SET account = 2 WHERE account = 3');
  expect((await box.expectExit(2, 'start-copy --start-over')).output).toContain('already has rows');
  await box.expectExit(0, advisedCommand(withOrphan));
  expect(cluster.snapshot('app').schema).toBe(schema);
  const statements = `INSERT INTO account (made, login, admin) VALUES (now(), 'c', false) RETURNING id;
    SELECT login, tries FROM account JOIN note ON account = id WHERE admin AND made < '2024-03-02'`;
  expect(cluster.psql('app', statements)).toBe('3\na|0');
});
