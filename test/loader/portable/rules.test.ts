import { expect } from 'vitest';
import { isDisallowed } from '../../../src/formats/log-warnings.js';
import { compareCatalogs } from '../../../src/planning/compare-catalogs.js';
import { execute, query } from '../../support/sqlite.js';
import { Bench } from '../bench.js';
import { postgres, psql, snapshot, test, useCluster } from '../postgres/cluster.js';
import { fails, VIEWS } from '../workbench.js';

useCluster();

/** Each default, with a test of the value that it gives in PostgreSQL. */
const NOW = "(now() AT TIME ZONE 'UTC')";
const recent = (value: string) => `(${value}) BETWEEN ${NOW} - interval '1 minute' AND ${NOW} + interval '1 second'`;
const counted = (perSecond: number) => `abs($ / ${perSecond}.0 - extract(epoch FROM now())) < 60`;
const DEFAULTS: [declaration: string, test: string, value?: string][] = [
  ['NUMERIC DEFAULT false', '$ = 0'],
  ['TEXT DEFAULT ""', "$ = ''"],
  ['TEXT DEFAULT draft', "$ = 'draft'"],
  ['TEXT DEFAULT 5', "$ = '5'"],
  ["BOOLEAN DEFAULT 't'", '$'],
  ["tinyint(1) DEFAULT '0'", 'NOT $'],
  ["JSONB DEFAULT '{}'", "$ = '{}'"],
  ["BLOB DEFAULT x'00ff'", "$ = '\\x00ff'"],
  ['INT DEFAULT -1', '$ = -1'],
  ["INT DEFAULT '7'", '$ = 7'],
  ['REAL DEFAULT ((-1.5))', '$ = -1.5'],
  ['INT DEFAULT (60 * 60)', '$ = 3600'],
  ["DATETIME DEFAULT '2020-01-02T03:04:05'", "$ = '2020-01-02 03:04:05'"],
  ['DATETIME DEFAULT CURRENT_TIMESTAMP', recent('$')],
  ["DATETIME DEFAULT (datetime('now'))", recent('$')],
  ["DATETIME DEFAULT (datetime('now', '+1 day'))", recent("$ - interval '1 day'")],
  ["DATETIME DEFAULT (strftime('%Y-%m-%d %H:%M:%f', 'now'))", recent('$')],
  ["DATETIME DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ'))", recent("$ AT TIME ZONE 'UTC'"), "'2024-03-01T10:00:00Z'"],
  ["DATE DEFAULT (date('now'))", `$ = (${NOW})::date`],
  ['DATE DEFAULT CURRENT_TIMESTAMP', `$ = (${NOW})::date`],
  ['TIME DEFAULT CURRENT_TIME', '$ IS NOT NULL'],
  ['TEXT DEFAULT (CURRENT_TIMESTAMP)', `length($) = 19 AND ${recent('$::timestamp')}`],
  ["TEXT DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ', 'now'))", `$ LIKE '%T%.___Z' AND ${recent('$::timestamp')}`],
  ['INTEGER DEFAULT (unixepoch())', counted(1)],
  ["INTEGER DEFAULT (strftime('%s', 'now'))", counted(1)],
  ["INTEGER DEFAULT (CAST(strftime('%s', 'now') AS INTEGER) * 1000)", counted(1000)],
  ["INTEGER DEFAULT (cast(unixepoch('subsecond') * 1000 as integer))", counted(1000)],
  ["INTEGER DEFAULT (cast((julianday('now') - 2440587.5) * 86400000 as integer))", counted(1000)],
  ["REAL DEFAULT (julianday('now'))", "abs($ - to_char(now(), 'J')::int) < 2"],
  ['DATETIME DEFAULT CURRENT_TIMESTAMP', counted(1000), '1709287200123'],
  ['DATETIME DEFAULT (unixepoch())', recent('$')],
  ['TEXT DEFAULT (lower(hex(randomblob(16))))', "$ ~ '^[0-9a-f]{32}$'"],
];

const APPLICATION = `
  CREATE TABLE item (id INTEGER PRIMARY KEY, ${DEFAULTS.map(([declaration], at) => `c${at} ${declaration}`)},
    made INTEGER NOT NULL DEFAULT (unixepoch() * 1000), luck INT DEFAULT (random()));
  INSERT INTO item VALUES (1, ${DEFAULTS.map(([, , value = 'NULL']) => value)}, 1709287200123, 1);
  CREATE TABLE Member (Id INTEGER PRIMARY KEY, Mail TEXT COLLATE NOCASE UNIQUE, Age INT CHECK (Age >= 0), Gone DATETIME,
    Nick TEXT, Data TEXT CHECK (JSON_VALID("Data") OR "Data" IS NULL), Role TEXT, Active BOOLEAN,
    CONSTRAINT Known_Role CHECK (Role IN ("admin", 'user')), CONSTRAINT One_Role UNIQUE (Role, Age));
  CREATE UNIQUE INDEX Live_Nick ON Member (Nick) WHERE Gone IS NULL AND Active = 1;
  CREATE INDEX By_Day ON Member (date(Gone) DESC, Nick COLLATE NOCASE);
  CREATE UNIQUE INDEX Odd ON Member (hex(Nick));
  INSERT INTO Member VALUES (1, 'a@example.org', 1, NULL, 'a', '{}', 'user', 1);
  CREATE TABLE folded (mail TEXT); CREATE UNIQUE INDEX folded_mail ON folded (lower(mail));
  INSERT INTO folded VALUES ('a@example.org');
  CREATE TABLE tag (name TEXT COLLATE NOCASE PRIMARY KEY) WITHOUT ROWID; INSERT INTO tag VALUES ('É'), ('é'), ('a');
  CREATE TABLE post (id INTEGER PRIMARY KEY, tag TEXT REFERENCES tag,
    member_id bigint REFERENCES "member" ("id") DEFERRABLE INITIALLY DEFERRED);
  CREATE INDEX post_pkey ON post (tag); CREATE TABLE post_id_seq (n INT); CREATE INDEX ${'x'.repeat(70)} ON post_id_seq (n);
  CREATE VIEW Loud AS SELECT upper(Mail) AS Mail FROM Mails; CREATE VIEW Mails AS SELECT Mail FROM Member;
  CREATE VIRTUAL TABLE note USING fts5(title, body); INSERT INTO note VALUES ('hello', 'world');
  CREATE VIRTUAL TABLE box USING rtree(id, x0, x1); INSERT INTO box VALUES (1, 0.5, 1.5);
  CREATE VIRTUAL TABLE words USING fts5(body, content='')`;

test("SQLite's rules hold in PostgreSQL, under folded names in a schema", async () => {
  const bench = new Bench({ sqlite: 'SELECT 1' }, postgres('CREATE TABLE member (other int)'));
  executeWithLegacyStrings(bench.source, APPLICATION);
  await bench.copy({}, '--lowercase', '--schema=App', '--cast=item.made=timestamp:milliseconds');
  const { notCopied, warnings } = await bench.expectVerified();
  const run = (sql: string) => psql(bench.target, `SET search_path = "App"; SET TimeZone = 'Asia/Tokyo'; ${sql}`);
  expect(warnings).toEqual([
    expect.stringContaining('The default of "item"."luck" is not copied: '),
    expect.stringContaining('The unique index "Odd" of "Member" is not copied: '),
  ]);
  expect(notCopied.filter((sentence) => !warnings.includes(sentence))).toEqual(
    ['"note" becomes', '"box" becomes', '"words" is not', '"Member"."Mail"', '"tag"."name"', 'too long', 'further'].map(
      (words) => expect.stringContaining(words),
    ),
  );

  const expected = snapshot(bench.target);
  await bench.redo(['REST'], [VIEWS]);
  await bench.redo(...bench.steps());
  expect(snapshot(bench.target)).toEqual(expected);

  const tests = DEFAULTS.map(
    ([, check], at) => `CASE WHEN ${check.replace(/\$(?!')/g, `c${at}`)} THEN '' ELSE 'c${at} ' END`,
  );
  expect(run(`INSERT INTO item DEFAULT VALUES RETURNING concat(${tests}), ${recent('made')}`)).toBe('|t');
  for (const [statement, refusal] of [
    ["INSERT INTO Member (Mail) VALUES ('A@example.org')", 'member_mail_key_folded'],
    ["INSERT INTO Member (Nick, Active) VALUES ('a', true)", 'live_nick'],
    ['INSERT INTO Member (Age) VALUES (-1)', 'member_age_check'],
    ["INSERT INTO Member (Role) VALUES ('root')", 'known_role'],
    ["INSERT INTO Member (Role, Age) VALUES ('user', 1)", 'one_role'],
    ["INSERT INTO folded VALUES ('A@example.org')", 'folded_mail'],
    ["INSERT INTO tag VALUES ('A')", 'tag_pkey_folded'],
    ['INSERT INTO post (member_id) VALUES (77)', 'post_member_id_fkey'],
  ]) {
    expect(() => run(statement)).toThrow(refusal);
  }
  expect(
    run(`INSERT INTO Member (Mail) VALUES ('a@example.org') ON CONFLICT (Mail) DO UPDATE SET Age = 2 RETURNING Id;
      INSERT INTO Member (Nick, Active) VALUES ('a', true) ON CONFLICT (Nick) WHERE Gone IS NULL AND Active DO NOTHING;
      INSERT INTO folded VALUES ('A@example.org') ON CONFLICT (lower(mail)) DO NOTHING;
      BEGIN; INSERT INTO post (member_id) VALUES (77); INSERT INTO Member (Id, Nick) VALUES (77, 'a'); COMMIT;
      SELECT Mail FROM Loud WHERE Mail IS NOT NULL; SELECT * FROM note, box;
      SELECT string_agg(tablename, ' ' ORDER BY tablename) FROM pg_tables WHERE schemaname = 'App'`),
  ).toBe('1\nA@EXAMPLE.ORG\nhello|world|1|0.5|1.5\nbox folded item member note post post_id_seq tag');

  run(`DROP INDEX live_nick, member_mail_key_folded; DROP VIEW loud; ALTER TABLE item ALTER c0 DROP DEFAULT;
    ALTER TABLE member DROP CONSTRAINT known_role; ALTER TABLE post ALTER CONSTRAINT post_member_id_fkey NOT DEFERRABLE`);
  const [source, target] = await bench.survey();
  const { problems, notes } = compareCatalogs(source.objects, target.objects);
  expect([...problems, ...notes]).toEqual(
    ['table item', '(folded)', 'index Live_Nick', 'check Known_Role', 'foreign key post (member_id)', 'view Loud'].map(
      (words) => expect.stringContaining(words),
    ),
  );
});

test('a key, check or index that the rows do not allow is named, and its advice mends it', async () => {
  const sqlite = `
    CREATE TABLE person (id INTEGER PRIMARY KEY); INSERT INTO person VALUES (1);
    CREATE TABLE a_login (id INTEGER PRIMARY KEY, person_id INT REFERENCES person); INSERT INTO a_login VALUES (1, 1), (2, 99);
    CREATE TABLE z_note (id INTEGER PRIMARY KEY, person_id INT REFERENCES person, n INT CHECK (n > 0));
    PRAGMA ignore_check_constraints = ON; INSERT INTO z_note VALUES (1, 1, 0);
    CREATE TABLE link (id INTEGER PRIMARY KEY, url TEXT); CREATE INDEX link_url ON link (url);
    INSERT INTO link VALUES (1, 'short'), (2, hex(randomblob(3000)));
    CREATE TABLE day (at DATETIME PRIMARY KEY); INSERT INTO day VALUES ('2024-03-01 10:00:00'), ('2024-03-01T10:00:00');
    CREATE TABLE visit (at DATETIME REFERENCES day);
    CREATE TABLE code (k TEXT PRIMARY KEY); INSERT INTO code VALUES ('a'), (NULL);
    CREATE TABLE city (name TEXT); CREATE UNIQUE INDEX city_name ON city (lower(name)); INSERT INTO city VALUES ('É'), ('é')`;
  const bench = new Bench({ sqlite }, postgres('', "TEMPLATE template0 LOCALE_PROVIDER icu ICU_LOCALE 'en'"));
  await bench.copy();
  await bench.redo(['REST'], [VIEWS]);
  const all = [...bench.warnings('REST'), ...bench.warnings(VIEWS)];
  expect(all).toEqual(
    [
      /index link_url: it is left out, as 1 row\(s\) have a value that is too long .* \(id\) = \(2\)/,
      /primary key of day: it is left out, as 1 value\(s\) .* \(2024-03-01 10:00:00\)/,
      /primary key of code: it is left out, as 1 row\(s\) have NULL/,
      /^The further index "city_name_usual" is not unique/,
      /foreign key a_login .* NOT VALID .* 1 row\(s\) break it, such as \(id, person_id\) = \(2, 99\)/,
      /check z_note_n_check of z_note: it is added NOT VALID .* \(id\) = \(1\)/,
      /foreign key visit .* left out/,
    ].map((pattern) => expect.stringMatching(pattern)),
  );
  const [source, target] = await bench.survey();
  const allowed = source.objects.filter((object) => !all.some((warning) => isDisallowed(warning, object)));
  expect(target.measures).toEqual(source.measures);
  expect(compareCatalogs(allowed, target.objects).problems).toEqual([]);
  expect(compareCatalogs(source.objects, target.objects).problems).toHaveLength(6);
  expect(() => psql(bench.target, 'INSERT INTO a_login VALUES (3, 98)')).toThrow('a_login_person_id_fkey');
  expect(() => psql(bench.target, "INSERT INTO code VALUES ('a')")).toThrow('code_k_key');

  psql(
    bench.target,
    `DELETE FROM a_login WHERE id = 2; UPDATE z_note SET n = 1; DELETE FROM link; DELETE FROM day; DELETE FROM code;
     ${all.flatMap((warning) => warning.split(' and run: ').slice(1)).join('\n')}`,
  );
  const [, mended] = await bench.survey();
  expect(compareCatalogs(source.objects, mended.objects).problems).toEqual([expect.stringContaining('table code')]);
});

test("PostgreSQL's rules hold in SQLite, for the tables of one schema", async () => {
  const bench = new Bench(
    postgres(`
      CREATE TABLE "Member" (unrelated int); CREATE SCHEMA app; SET search_path = app; CREATE TYPE role AS ENUM ('user', 'admin');
      CREATE TABLE "Member" ("Id" serial PRIMARY KEY, mail varchar(80), age int DEFAULT -1 CHECK (age >= -1), gone date,
        role role DEFAULT 'user', price numeric(6, 2) DEFAULT 1.50 CHECK (price * 3 < 100), doc jsonb DEFAULT '{}',
        made timestamptz DEFAULT now(), utc timestamp DEFAULT timezone('utc', now()), day date DEFAULT CURRENT_DATE,
        state varchar(9) DEFAULT 'new' CHECK (state IN ('new', 'old')), fine numeric UNIQUE);
      CREATE UNIQUE INDEX live ON "Member" (lower(mail)) WHERE gone IS NULL;
      CREATE TABLE post (member int REFERENCES "Member" DEFERRABLE INITIALLY DEFERRED);
      CREATE VIEW "Admins" AS SELECT "Id" FROM "Member" WHERE role = 'admin';
      INSERT INTO "Member" (mail, role, fine) VALUES ('a@example.org', 'admin', 1.1), (NULL, 'user', 1.2)`),
  );
  await bench.copy({}, '--schema=app', '--lowercase', '--cast=app.Member.fine=integer:round');
  await bench.redo(['REST'], [VIEWS]);
  const [source, target] = await bench.survey();
  const warnings = bench.warnings('REST');
  expect(warnings).toEqual([expect.stringMatching(/index app.Member_fine_key: .* run: CREATE UNIQUE INDEX/)]);
  const allowed = source.objects.filter((object) => !isDisallowed(warnings[0], object));
  expect(compareCatalogs(allowed, target.objects)).toEqual({ problems: [], notes: [] });
  expect(target.measures).toEqual(source.measures);
  expect(source.notCopied).toEqual(
    ['"public" is left out', 'type "app.role"', 'check "Member_price_check"', 'ASCII letters only'].map((words) =>
      expect.stringContaining(words),
    ),
  );
  execute(
    bench.target,
    'PRAGMA foreign_keys = ON; BEGIN; INSERT INTO post VALUES (3); INSERT INTO member DEFAULT VALUES; COMMIT',
  );
  expect(
    query(
      bench.target,
      `SELECT age, role, price, doc, state, made LIKE '%+00:00', unixepoch() - unixepoch(made) < 60,
         unixepoch() - unixepoch(utc) < 60, day = date(utc), (SELECT group_concat(id) FROM admins) FROM member WHERE id = 3`,
    ),
  ).toEqual([[-1, 'user', 1.5, '{}', 'new', 1, 1, 1, 1, '1']]);
  expect(() => execute(bench.target, "INSERT INTO member (mail) VALUES ('A@example.org')")).toThrow('live');
  expect(() => execute(bench.target, "INSERT INTO member (state) VALUES ('odd')")).toThrow('member_state_check');
  await fails(
    bench.run('dbtool', ['inspect', 'source', '--peer', 'SQLITE', '--schema=ap']),
    'no table in the schema "ap"',
  );
});

/** This build of SQLite takes a text in double quotes only from a schema that is stored already. */
function executeWithLegacyStrings(path: string, sql: string) {
  execute(
    path,
    `${sql.replace('"admin"', "'admin'")};
     PRAGMA writable_schema = ON; UPDATE sqlite_schema SET sql = replace(sql, '''admin''', '"admin"') WHERE name = 'Member'`,
  );
}
