-- One of each kind of object, and the values and names that copies get wrong.
CREATE SCHEMA "S .1";
CREATE EXTENSION citext;
CREATE EXTENSION btree_gist;
CREATE TYPE mood AS ENUM ('sad', 'fine');
CREATE TYPE pair AS (n int, m mood);
CREATE TYPE span AS RANGE (subtype = float8);
CREATE TYPE tally;
CREATE FUNCTION tally_in(cstring) RETURNS tally IMMUTABLE STRICT LANGUAGE internal AS 'int4in';
CREATE FUNCTION tally_out(tally) RETURNS cstring IMMUTABLE STRICT LANGUAGE internal AS 'int4out';
CREATE TYPE tally (input = tally_in, output = tally_out, like = int4);
CREATE DOMAIN positive AS int CHECK (VALUE > 0);
SELECT $$CREATE COLLATION german (provider = icu, locale = 'de')$$ FROM pg_collation WHERE collname = 'de-x-icu' \gexec
CREATE FUNCTION twice(int) RETURNS int IMMUTABLE LANGUAGE sql AS 'SELECT 2 * $1';
CREATE FUNCTION joined(text, text) RETURNS text LANGUAGE sql AS $$SELECT concat($1, ';', $2)$$;
CREATE AGGREGATE joined_all(text) (sfunc = joined, stype = text);
CREATE OPERATOR ## (rightarg = int, function = twice);
CREATE PROCEDURE nothing() LANGUAGE plpgsql AS 'BEGIN END';

CREATE TABLE parent (id serial PRIMARY KEY, name varchar(20) UNIQUE, at timestamptz DEFAULT current_timestamp,
  note text DEFAULT NULL, CHECK (name <> ''));
INSERT INTO parent (name) SELECT 'p' || i FROM generate_series(1, 50) i;
DELETE FROM parent WHERE id > 45;
CREATE TABLE child (id int GENERATED ALWAYS AS IDENTITY PRIMARY KEY, parent int REFERENCES parent ON DELETE CASCADE,
  a positive, b int GENERATED ALWAYS AS (a + 1) STORED);
INSERT INTO child (parent, a) SELECT 1 + i % 45, i FROM generate_series(1, 200) i;
ALTER TABLE child ADD CONSTRAINT small CHECK (a < 100) NOT VALID;
CREATE INDEX child_twice ON child (twice(a) DESC) WHERE a > 3;
CREATE STATISTICS child_stats ON parent, a FROM child;
ALTER TABLE child CLUSTER ON child_pkey;
CREATE TABLE booking (room int, during tstzrange, EXCLUDE USING gist (room WITH =, during WITH &&));
INSERT INTO booking VALUES (1, '[2020-01-01,2020-01-02)');

CREATE TABLE audit (what text);
CREATE FUNCTION audited() RETURNS trigger LANGUAGE plpgsql AS
  $$BEGIN INSERT INTO public.audit VALUES (TG_OP); RETURN NULL; END$$;
CREATE TRIGGER audited AFTER INSERT OR DELETE OR TRUNCATE ON parent EXECUTE FUNCTION audited();
ALTER TABLE parent ENABLE ALWAYS TRIGGER audited;
CREATE RULE kept AS ON DELETE TO child DO INSTEAD NOTHING;

CREATE TABLE event (id int, at timestamptz, parent int REFERENCES parent, PRIMARY KEY (id, at)) PARTITION BY RANGE (at);
CREATE TABLE event_old PARTITION OF event FOR VALUES FROM (MINVALUE) TO ('2021-01-01 00:00+00');
CREATE TABLE event_new PARTITION OF event DEFAULT;
CREATE INDEX ON event (parent);
INSERT INTO event SELECT i, '2020-12-01 00:00+00'::timestamptz + i * interval '1 day', 1 FROM generate_series(1, 60) i;
CREATE TRIGGER audited AFTER INSERT OR DELETE ON event FOR EACH ROW EXECUTE FUNCTION audited();
CREATE TABLE remark (id int, at timestamptz, FOREIGN KEY (id, at) REFERENCES event);
INSERT INTO remark SELECT id, at FROM event;
CREATE TABLE animal (name text);
CREATE TABLE dog (tricks int) INHERITS (animal);
ALTER TABLE animal ADD legs int;
INSERT INTO animal VALUES ('snake', 0);
INSERT INTO dog VALUES ('Rex', 7, 4);

CREATE TABLE plain_values (i bigint, f float8, r real, n numeric, t text, c char(4), b bytea, zoneless timestamp,
  m mood, ms money, j json, list int[], v interval);
INSERT INTO plain_values (i, f, r, n) VALUES (5000000000, 'Infinity', 'NaN', 'NaN'), (9007199254740993, 0.1, 0.1, 1.50),
  (-9223372036854775808, 5e-324, '-0', 1e-40), (NULL, 'NaN', 1e-45, NULL);
INSERT INTO plain_values (t, b) VALUES (NULL, NULL), ('', ''), ('NULL', '\x00'), ('\N', NULL), (E'\t\n\r', NULL),
  ('\', NULL), ('\.', NULL), (U&'\+01F600', NULL);
INSERT INTO plain_values (c, zoneless, m, ms, j, list, v)
  VALUES ('a', '2022-06-01 12:00:00', 'fine', 1.5, '{"a":  1}', '[0:1]={1,NULL}', '-1 day +2 hours');
CREATE TABLE other_values AS
  SELECT *, ROW(1, m)::pair AS p, ARRAY[m] AS moods, span(0.1, 2) AS s, t::citext AS ci, 'parent'::regclass AS rel
  FROM plain_values;
CREATE TABLE no_columns ();
INSERT INTO no_columns SELECT FROM generate_series(1, 3);
CREATE UNLOGGED TABLE scratch (gone int, kept int);
INSERT INTO scratch VALUES (1, 2), (1, 2);
ALTER TABLE scratch DROP gone;

CREATE TABLE "a""b" AS SELECT 1 AS "x""y";
CREATE TABLE "Order Details" AS SELECT 2 AS n;
CREATE TABLE "S .1"."T.2" AS SELECT 3 AS n;
CREATE TABLE "S .1.T.2" AS SELECT 4 AS n;
CREATE TABLE "/BIC/AZ100" AS SELECT 5 AS n;
CREATE TABLE "_BIC_AZ100" AS SELECT 6 AS n;
CREATE TABLE "../x" AS SELECT 7 AS n;
CREATE TABLE t AS SELECT 8 AS n;
CREATE TABLE "T" AS SELECT 9 AS n;
CREATE TABLE "SAPVIEW" AS SELECT 10 AS n;
CREATE TABLE "parent-1" AS SELECT 11 AS n;
CREATE TABLE "[HEADER]" AS SELECT 12 AS n;
CREATE TABLE "line
break" AS SELECT 13 AS n;
CREATE SEQUENCE unused START 7;
CREATE SEQUENCE "S .1".wide;
SELECT setval('"S .1".wide', 9007199254740993);

CREATE VIEW needs_key AS SELECT p.id, p.name, count(*) FROM parent p JOIN child c ON c.parent = p.id GROUP BY p.id;
CREATE VIEW a_view_on_a_view AS SELECT name FROM needs_key;
CREATE MATERIALIZED VIEW totals AS SELECT p.id, p.name, sum(a) FROM parent p JOIN child c ON c.parent = p.id GROUP BY p.id;
CREATE UNIQUE INDEX ON totals (id);
CREATE MATERIALIZED VIEW top AS SELECT max(sum) FROM totals;
CREATE MATERIALIZED VIEW unfilled AS SELECT 1 AS one WITH NO DATA;

ALTER TABLE child ENABLE ROW LEVEL SECURITY;
CREATE POLICY few ON child USING (a < 5);
ALTER TABLE child OWNER TO clerk;
ALTER FUNCTION twice OWNER TO clerk;
ALTER SCHEMA "S .1" OWNER TO clerk;
GRANT SELECT (name), INSERT ON parent TO clerk;
ALTER DEFAULT PRIVILEGES IN SCHEMA public GRANT USAGE ON SEQUENCES TO clerk;
ALTER DEFAULT PRIVILEGES REVOKE EXECUTE ON FUNCTIONS FROM PUBLIC;
COMMENT ON TABLE parent IS 'it''s a parent';
COMMENT ON INDEX child_twice IS 'doubled';
COMMENT ON CONSTRAINT child_parent_fkey ON child IS 'cascades';
CREATE FUNCTION noted() RETURNS event_trigger LANGUAGE plpgsql AS $$BEGIN INSERT INTO public.audit VALUES (TG_TAG); END$$;
CREATE EVENT TRIGGER noted ON ddl_command_end EXECUTE FUNCTION noted();
COMMENT ON EVENT TRIGGER noted IS 'fires on DDL';
