import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { generateSource } from '../../../src/operations/demo/source.js';
import { query, snapshot } from '../../support/sqlite.js';

const folder = mkdtempSync(join(tmpdir(), 'distmon-demo-source-'));
afterAll(() => rmSync(folder, { recursive: true }));

function generate(name, options) {
  const path = join(folder, name);
  return { path, ...generateSource(path, options) };
}

test('the summary describes what was written', () => {
  const { path, tables, views, rows, largestTables } = generate('summary.db', { seed: 1, scale: 0.02 });
  const content = snapshot(path);
  const sizes = Object.entries(content.rows)
    .map(([name, list]) => ({ name, count: list.length }))
    .sort((one, other) => other.count - one.count);
  expect(sizes).toHaveLength(tables);
  expect(sizes.reduce((sum, { count }) => sum + count, 0)).toBe(rows);
  expect(sizes.slice(0, largestTables.length).map(({ name }) => name)).toEqual(largestTables);
  expect(largestTables.slice(0, 3)).toContain('/BIC/AZSALES00');
  expect(sizes.at(-1).count).toBe(0);

  const viewNames = content.schema.filter(([type]) => type === 'view').map(([, name]) => name);
  expect(viewNames).toHaveLength(views);
  for (const name of viewNames) expect(query(path, `SELECT 1 FROM "${name}" LIMIT 1`)).toEqual([[1]]);
  const leading = 'SELECT DISTINCT c.name FROM sqlite_schema t, pragma_table_info(t.name) c WHERE c.pk = 1';
  expect(query(path, leading)).toEqual([['MANDT']]);
});

test('the seed decides the content, and the scale only the rows', () => {
  const make = (name, seed, scale) => snapshot(generate(name, { seed, scale }).path);
  const [first, larger] = [make('first.db', 7, 0.005), make('larger.db', 7, 0.01)];
  expect(make('again.db', 7, 0.005)).toEqual(first);
  expect(make('other.db', 8, 0.005).rows.ACDOCA).not.toEqual(first.rows.ACDOCA);
  expect(larger.schema).toEqual(first.schema);
  expect(larger.rows.ACDOCA).toHaveLength(2 * first.rows.ACDOCA.length);
});

test('an existing file and a scale of zero are refused', () => {
  generate('taken.db', { seed: 1, scale: 0.001 });
  expect(() => generate('taken.db', { seed: 1, scale: 0.001 })).toThrow('already exists');
  expect(() => generate('none.db', { seed: 1, scale: 0 })).toThrow('above 0');
});
