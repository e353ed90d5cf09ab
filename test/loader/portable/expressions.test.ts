import pg from 'pg';
import { expect } from 'vitest';
import { connect } from '../../support/sqlite.js';
import { Bench } from '../bench.js';
import { postgres, test, useCluster } from '../postgres/cluster.js';
import { VIEWS } from '../workbench.js';

useCluster();

// Each expression or query becomes a view. The copy's view must give what the source's gives, or be named as left out.

const LINGUISTIC = "TEMPLATE template0 LOCALE_PROVIDER icu ICU_LOCALE 'en'";

const SQLITE_ROWS = `
  CREATE TABLE t (id INTEGER PRIMARY KEY, i INT, j INT, r REAL, n NUMERIC, s TEXT, u TEXT, c TEXT COLLATE NOCASE,
    p TEXT COLLATE RTRIM, b BOOLEAN, w BOOLEAN, at DATETIME, d DATE, x BLOB, doc JSON, mixed, code UUID);
  INSERT INTO t VALUES
    (1, 7, 2, 2.5, 5, 'Élan', 'élan', 'Ab', 'a ', 1, 't', '2024-03-01 00:00:00', '2024-03-01', x'00ff', '{"a": 1}', 3,
      '6f1c0a52-9b0e-4c3b-8e11-0d6a4f1b2c3d'),
    (2, -7, 0, -0.5, 0.1, 'a%b\\c', 'A', 'aB', 'a', 0, 'f', '2024-02-29 23:59:59.5', '2024-02-29', x'', '[]', '3', NULL),
    (3, 0, -2, 0.0, 0.2, '', ' B ', 'É', ' a', 1, 't', '1969-12-31 12:00:01', '1969-12-31', x'61', 'null', 'x', NULL),
    (4, 3000000000, 3, 1e10, 19.99, '7', '_z', 'é', 'b', 0, 'f', '2024-03-01 10:00:00', '2024-03-02', x'7f', 'true', 1.5, NULL),
    (5, 2, 2, 2.0, 2, 'Zebra😀', 'a]-^', 'b', 'B', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL);
  INSERT INTO t (id) VALUES (6);
  CREATE TABLE o (oid INTEGER PRIMARY KEY, id INT, s TEXT, amount NUMERIC);
  INSERT INTO o VALUES (1, 1, 'b', 1.25), (2, 1, 'B', 2), (3, 2, NULL, NULL), (4, 9, 'a', 4), (5, NULL, 'b', 4);
  CREATE VIEW base (k, "The Text") AS SELECT id, c FROM t WHERE i <> 0;`;

const FROM_SQLITE = String.raw`
  i / j; i % j; i / 2; r / j; i / 2.0; -i; - -i; i + j * 2 - 1; 2000000000 + 2000000000; length(s) * 2000000000
  n + 0.2; n * j; n / 2.0; n + n = 0.4; n > 0.1; i & 3 | 8; 0x10 + 1_000; abs(i); abs(r); round(r); round(n * 3, 1)
  CAST(r AS INTEGER); CAST(i AS REAL) / 2; CAST(i AS TEXT); CAST(n AS INT); b + 1; (i > 0) + (j > 0); NOT i; i AND r
  i = '7'; i IN ('7', 2); s = 7; s > 7; i = r; i BETWEEN 0 AND 7; i NOT BETWEEN j AND 7; i NOT IN (7, NULL); i IN ()
  i IS j; i IS NOT j; i IS NOT DISTINCT FROM 2; i ISNULL; i NOTNULL; i NOT NULL; i IS TRUE; b IS NOT FALSE; i = NULL
  NOT i = 7 AND j = 2 OR i IS NULL; i < j = b; s < u; s >= 'a'; 'a' < u; s BETWEEN 'A' AND 'z'; s = "Élan"; s != ""
  c = 'AB'; c = 'é'; c < 'B'; 'ab' = c; c IN ('ab', 'É'); u = c; c = u; u = 'a' COLLATE NOCASE; c COLLATE BINARY = 'Ab'
  p = 'a'; lower(s); upper(u); lower(s) = u; lower(s) < upper(u); s LIKE 'él%'; s LIKE '_LAN'; s NOT LIKE '%\%'; s LIKE u
  s LIKE 'a!%%' ESCAPE '!'; i LIKE '7%'; s GLOB '[A-Z]*'; u GLOB '*[^a-z]*'; u GLOB 'a[]]-?'; s GLOB 'a%b\?'; s GLOB '?lan'
  length(s); length(x); length(i); length(code); trim(u); ltrim(u, ' _'); rtrim(s, 'na'); replace(s, 'a', '$1'); s || i || u
  replace(s, '', 'x'); instr(s, 'a'); instr(s, ''); substr(s, 2); substr(s, 2, 2); substr(s, -2); coalesce(i, j, 0)
  ifnull(s, 'none'); ifnull(r, 0); ifnull(b, 0); nullif(i, 7); nullif(c, 'ab'); iif(i > 0, 'up', 'down'); min(i, j); max(s, u, 'b')
  CASE i WHEN 7 THEN 1 WHEN 0 THEN 2.5 END; CASE WHEN b THEN s ELSE u END; CASE WHEN i THEN b ELSE 5 END
  typeof(i); typeof(s) = 'text'; typeof(r); typeof(x); json_valid(doc); doc = '[]'; x = x'61'; x > x'10'; mixed = 'x'
  b = 1; b = true; b IN (0, 1); b = 2; w = 't'; w <> 'f'; w IN ('t', 'f'); code = '6f1c0a52-9b0e-4c3b-8e11-0d6a4f1b2c3d'
  at > '2024-03-01'; at <= '2024-03-01'; at >= '2024-03-01 10:00:00'; at BETWEEN '2024-02-29' AND '2024-03-01'; at < datetime('now')
  d = '2024-03-01'; d < date('now', '-1 day'); date(at) = d; at > date('now'); date(at); datetime(d, '+36 hours'); time(at)
  strftime('%Y-%m', at); strftime('%d.%m.%Y at %H:%M:%f', at); strftime('%Y%m%d%j', d); strftime('%s', at); unixepoch(at)
  CAST(strftime('%Y', d) AS INTEGER); round(julianday(at) - julianday(d), 3); datetime(i, 'unixepoch'); datetime(at, 'start of day')
  (SELECT s FROM o WHERE o.id = t.id ORDER BY s); EXISTS (SELECT * FROM o WHERE id = i); id NOT IN (SELECT id FROM o)
  (SELECT count(*) FROM t WHERE j = 2); (SELECT max(amount) FROM o AS t WHERE t.id = j)
  SELECT * FROM o ORDER BY s, oid DESC; SELECT s FROM t ORDER BY 1 DESC LIMIT 3 OFFSET 1; SELECT c FROM t ORDER BY c, id LIMIT 1, -1
  SELECT DISTINCT s FROM o ORDER BY s; SELECT s AS v FROM t UNION SELECT s FROM o ORDER BY v DESC
  SELECT i FROM t UNION ALL SELECT NULL UNION ALL SELECT amount FROM o ORDER BY 1; SELECT id FROM t EXCEPT SELECT id FROM o ORDER BY 1
  SELECT t.id, o.*, t.s FROM t LEFT JOIN o ON o.id = t.id ORDER BY t.id, oid; SELECT id, amount FROM t JOIN o USING (ID) ORDER BY oid
  SELECT a.id, B.id FROM t a, t b WHERE a.i = b.j ORDER BY 1, 2; SELECT * FROM o NATURAL LEFT JOIN (SELECT 1 id, 2 two) ORDER BY 1
  SELECT t.id, c, count(oid), sum(amount), total(amount), avg(o.id) FROM t LEFT OUTER JOIN o ON t.id = o.id GROUP BY t.id ORDER BY 1
  SELECT j % 2 AS odd, count(*) AS n FROM t WHERE odd IS NOT NULL GROUP BY odd HAVING count(*) > 0 ORDER BY odd
  SELECT min(s), max(u), max(b), count(DISTINCT c), sum(i) / 2, sum(b), count(*) FILTER (WHERE i > 0), group_concat(j, '-') FROM t
  SELECT date(at) day, count(*) FROM t GROUP BY 1 ORDER BY day; SELECT k FROM base WHERE [the text] = 'AB' ORDER BY k
  WITH big (k) AS (SELECT id FROM t WHERE i > 0) SELECT one.k, other.k FROM big one JOIN big other ON one.k < other.k ORDER BY 1, 2`;

const NOT_FROM_SQLITE = `
  n / 2; r % 2; s + 1; r || ''; mixed = 3; mixed > 'a'; w AND 1; i = 'x'; at = '2024-03-01'; at || ''; substr(s, 0, 2); rowid
  ifnull(i, ''); typeof(n); json_valid(s); doc ->> 'a'; date(d, '+1 month'); printf('%d', i); i << 1; coalesce(r, 1) / 2
  SELECT s, count(*) FROM o; SELECT DISTINCT c FROM t; SELECT rank() OVER (ORDER BY i) FROM t; SELECT * FROM sqlite_schema`;

const POSTGRES_ROWS = `
  CREATE TYPE mood AS ENUM ('sad', 'glad');
  CREATE TABLE t (id int PRIMARY KEY, i bigint, j smallint, r float8, n numeric(8, 2), wide numeric(30, 2), s text,
    v varchar(9), c text COLLATE "C", b bool, at timestamp, z timestamptz, d date, m mood, pad char(3), x bytea);
  INSERT INTO t VALUES
    (1, 7, 2, 2.5, 5, 10, 'Élan', 'a', 'B', true, '2024-03-01', '2024-03-01 10:00:00.5+02', '2024-03-01', 'sad', 'a', 'a'),
    (2, -7, 0, -0.5, 0.1, 9, 'a*b_', 'A', 'a', false, '2024-02-29 23:59:59.5', '2024-03-01 08:00+00', '2024-02-29', 'glad', '', ''),
    (3, 0, -2, 0, 0.2, 0, '', ' b ', 'É', NULL, NULL, NULL, NULL, NULL, NULL, NULL);
  INSERT INTO t (id) VALUES (4);
  CREATE SCHEMA other; CREATE TABLE other.o AS SELECT * FROM (VALUES (1, 1, 'x'), (2, 1, 'y'), (3, NULL, 'x')) AS v (k, id, s);
  CREATE VIEW z_base AS SELECT id AS "K", s FROM t WHERE i <> 0;`;

const FROM_POSTGRES = String.raw`
  i / 2; i % 3; r / 2; -i + j * -2; abs(i); i::float8 / 2; n > 0.1; n >= 0; r < 1; i BETWEEN 0 AND 7; i NOT IN (7, NULL)
  v IN ('a', 'b'); v NOT IN ('a', 'b'); s <> ''; c < 'a'; m = 'sad'; m IN ('sad', 'glad'); m::text; b; NOT b OR i IS NULL
  b IS NOT TRUE; i IS DISTINCT FROM j; b::int; s LIKE 'a*%\_'; v NOT LIKE 'a'; s LIKE '_lan'; length(s); char_length(v) > 1
  trim(v); ltrim(v); s || v || i; replace(s, 'a', 'b'); strpos(s, 'a'); substr(s, 2, 2); coalesce(v, s, 'x'); nullif(i, 7)
  CASE WHEN b THEN 1 ELSE n END; CASE j WHEN 2 THEN 'two' END; at >= '2024-03-01'; z > '2024-03-01 08:00:00+00'; z < now()
  d < CURRENT_DATE; at::date = d; (z AT TIME ZONE 'UTC') > at; x = 'a'; EXISTS (SELECT 1 FROM other.o WHERE o.id = t.id)
  id IN (SELECT id FROM other.o); (SELECT max(k) FROM other.o WHERE o.id = t.id)
  SELECT i FROM t ORDER BY i; SELECT c FROM t ORDER BY c DESC LIMIT 2 OFFSET 1; SELECT DISTINCT id FROM other.o ORDER BY id
  SELECT t.id, k, "K" FROM t LEFT JOIN other.o ON o.id = t.id JOIN z_base ON "K" = t.id ORDER BY 1, 2
  SELECT id, count(*) AS n, sum(k), avg(k), count(DISTINCT s) AS m FROM other.o GROUP BY id HAVING count(*) > 0 ORDER BY id
  SELECT id FROM t UNION SELECT id FROM other.o ORDER BY 1`;

const NOT_FROM_POSTGRES = `
  i / nullif(j, 0); n * 3; r::int; s < 'a'; lower(s); m < 'glad'; wide > 9; pad = 'a'; s ILIKE 'a'; s ~ 'a'; s::varchar(2); d + 1
  SELECT s FROM t ORDER BY s; SELECT DISTINCT ON (i) i FROM t; SELECT sum(n) FROM t`;

test('what crosses from SQLite means the same in PostgreSQL', async () => {
  const views = viewsOf(FROM_SQLITE, NOT_FROM_SQLITE);
  const bench = new Bench({ sqlite: SQLITE_ROWS + views.sql }, postgres('', LINGUISTIC));
  await expectSameResults(bench, views, bench.source, bench.target);
});

test('what crosses from PostgreSQL means the same in SQLite', async () => {
  const views = viewsOf(FROM_POSTGRES, NOT_FROM_POSTGRES);
  const bench = new Bench(postgres(POSTGRES_ROWS + views.sql, LINGUISTIC));
  await expectSameResults(bench, views, bench.target, bench.source);
});

function viewsOf(...lists: string[]) {
  const [crossing = [], staying = []] = lists.map((list) => list.trim().split(/;\s+|\n\s*/));
  const queryOf = (text: string) =>
    /^(SELECT|WITH) /.test(text) ? text : `SELECT ${text} AS value FROM t ORDER BY id`;
  const all = [...crossing, ...staying];
  return { crossing, staying, all, sql: all.map((text, at) => `CREATE VIEW v${at} AS ${queryOf(text)};`).join('\n') };
}

async function expectSameResults(bench: Bench, views: ReturnType<typeof viewsOf>, path: string, url: string) {
  await bench.copy();
  const { notCopied } = await bench.expectVerified();
  const reasonOf = (at: number) => notCopied.find((sentence) => sentence.startsWith(`The view "v${at}" is not copied`));
  expect(views.crossing.flatMap((text, at) => (reasonOf(at) ? `${text}: ${reasonOf(at)}` : []))).toEqual([]);
  expect(views.staying.filter((text) => !reasonOf(views.all.indexOf(text)))).toEqual([]);
  expect(bench.warnings(VIEWS)).toEqual([]);
  const [sqlite, client] = [connect(path), new pg.Client({ connectionString: url, options: '-c TimeZone=Asia/Tokyo' })];
  await client.connect();
  const [fromSqlite, fromPostgres] = [{}, {}];
  for (const [at, text] of views.crossing.entries()) {
    const { rows, fields } = await client.query({ text: `TABLE v${at}`, rowMode: 'array' });
    const isNumber = fields.map(({ dataTypeID }) => [16, 20, 21, 23, 700, 701, 1700].includes(dataTypeID));
    fromPostgres[text] = rows.map((row) => row.map((value, column) => plain(value, isNumber[column])));
    fromSqlite[text] = sqlite
      .prepare(`SELECT * FROM v${at}`)
      .all()
      .map((row) => row.map((value) => plain(value, typeof value !== 'string')));
  }
  sqlite.close();
  await client.end();
  expect(fromPostgres).toEqual(fromSqlite);
}

function plain(value: unknown, isNumber: boolean | undefined) {
  return value !== null && isNumber ? Number(value) + 0 : value;
}
