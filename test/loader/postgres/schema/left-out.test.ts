import { describe, expect, test } from 'vitest';
import { hasPostgres } from '../../../support/postgres.js';
import { usePair } from '../releases.js';

const SHOP = `
  CREATE TABLE customer (id serial PRIMARY KEY, name text UNIQUE); INSERT INTO customer (name) VALUES ('a');
  COMMENT ON TABLE customer IS 'buys'; GRANT SELECT ON customer TO PUBLIC;
  CREATE TABLE orders (id int PRIMARY KEY DEFAULT nextval('customer_id_seq'), customer int REFERENCES customer);
  INSERT INTO orders (customer) VALUES (1); COMMENT ON CONSTRAINT orders_customer_fkey ON orders IS 'who';
  CREATE VIEW named AS SELECT name FROM orders o JOIN customer c ON c.id = o.customer;
  CREATE MATERIALIZED VIEW names AS TABLE named; CREATE INDEX ON names (name); CREATE VIEW order_ids AS SELECT id FROM orders;
  CREATE SCHEMA audit; CREATE TABLE audit.log (id int GENERATED ALWAYS AS IDENTITY, yr int PRIMARY KEY) PARTITION BY RANGE (yr);
  CREATE TABLE audit.log_old PARTITION OF audit.log FOR VALUES FROM (0) TO (2020);
  CREATE TABLE audit.log_new PARTITION OF audit.log DEFAULT; INSERT INTO audit.log (yr) VALUES (1999), (2024);
  CREATE TABLE remark (yr int REFERENCES audit.log); INSERT INTO remark VALUES (1999);
  CREATE TABLE snapshot (of orders)`;

const RELATIONS = `SELECT string_agg(oid::regclass::text, ' ' ORDER BY oid::regclass::text COLLATE "C") FROM pg_class
  WHERE oid >= 16384 AND relkind IN ('r', 'p', 'v', 'm', 'S');
  SELECT string_agg(conname, ' ' ORDER BY conname) FROM pg_constraint WHERE contype = 'f' AND conparentid = 0`;

describe.skipIf(!hasPostgres)('choosing tables for PostgreSQL', () => {
  const pair = usePair();

  test('what needs a left-out table or left-out rows is named and left out, and a shared sequence stays', async () => {
    const bench = pair.bench(SHOP);
    await bench.copy({}, '--exclude=cust*r', '--exclude-data=audit.log');
    const { notCopied } = await bench.expectVerified();
    expect(bench.inTarget(RELATIONS)).toBe(
      'audit.log audit.log_id_seq audit.log_new audit.log_old customer_id_seq order_ids orders remark snapshot\n',
    );
    expect(
      bench.inTarget('SELECT count(*) FROM audit.log; INSERT INTO orders DEFAULT VALUES RETURNING id; TABLE remark'),
    ).toBe('0\n3\n1999');
    const text = notCopied.join('\n');
    for (const name of [
      'view "named"',
      'materialized view "names"',
      'key "orders orders_customer_fkey"',
      'key "remark remark_yr_fkey"',
    ])
      expect(text).toContain(`${name} is not copied, because it needs what is left out.`);
    expect(text).not.toContain('customer_name_key');
    expect(bench.read('NOT_COPIED.sql')).toContain('ADD CONSTRAINT "orders_customer_fkey" FOREIGN KEY');
  });

  test('a chosen partition comes with its parent, and no others', async () => {
    const bench = pair.bench(SHOP);
    await bench.copy({}, '--include=audit.*_new', '--include=customer', '-no-comments');
    await bench.expectVerified();
    expect(bench.inTarget(RELATIONS)).toBe('audit.log audit.log_id_seq audit.log_new customer customer_id_seq\n');
    expect(
      bench.inTarget("SELECT yr FROM audit.log; TABLE customer; SELECT obj_description('customer'::regclass) IS NULL"),
    ).toBe('2024\n1|a\nt');
  });

  test('a pattern that matches nothing, and a table that needs a left-out one, are refused together', async () => {
    const { problems } = await pair.bench(SHOP).check('--exclude=log', '--exclude=orders');
    expect(problems).toEqual([
      expect.stringContaining('--exclude log matches no table'),
      expect.stringMatching(/^snapshot cannot be created without.*\n.*--exclude '"public"."snapshot"'/),
    ]);
  });
});
