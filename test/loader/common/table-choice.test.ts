import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { expect } from 'vitest';
import { EVERY_TABLE } from '../../../src/loader/common/left-out.js';
import { quoteName } from '../../../src/loader/common/sql.js';
import { matchTables } from '../../../src/loader/common/table-choice.js';
import { cluster, postgres, test, useCluster } from '../postgres/cluster.js';

useCluster();

const NAMES = ['log', 'log1', 'log_a', 'Log', 'a.b', 'a"b', 'a$', 'a[]', 'a b', 'a*', 'a-b', 'É', 'é', 'x😀'];
const PATTERNS = [
  ...['LOG', '"Log"', '"L"OG', 'log*', 'log?', 'x?', 'log|a$', '(log|x)[0-9]+', 'log[[:digit:]]', 'log\\d', 'lo{1,2}g'],
  ...[
    'sales.*',
    '*.log',
    'public.log',
    'sales.',
    '.log',
    'a.b',
    '"a.b"',
    '"a""b"',
    '"a*"',
    '"a*',
    'a[]',
    'a b',
    'a\\-b',
  ],
  ...['É', 'db1.sales.log', 'other.sales.log', 'a.b.c.d', 'log(', 'lo', 'hidden'],
];

test('a pattern matches what it matches for pg_dump', () => {
  const candidates = [
    ...NAMES.map((name) => ({ database: 'db1', schema: 'public', name, isVisible: true })),
    ...['log', 'hidden'].map((name) => ({ database: 'db1', schema: 'sales', name, isVisible: false })),
  ].map((table, number) => ({ ...table, column: `column_${number}` }));
  const tables = candidates.map(
    ({ schema, name, column }) => `CREATE TABLE ${schema}.${quoteName(name)} (${column} int)`,
  );
  const url = postgres(`CREATE SCHEMA sales; ${tables.join(';')}`);
  for (const pattern of PATTERNS) {
    const env = { PGCLIENTENCODING: 'UTF8', LC_ALL: 'C' };
    const { stdout } = spawnSync(join(cluster.programs, 'pg_dump'), ['-s', '-t', pattern, url], {
      env,
      encoding: 'utf8',
    });
    const dumped = stdout.match(/column_\d+/g) ?? [];
    const { included, problems } = matchTables(candidates, { ...EVERY_TABLE, include: [pattern] });
    expect([pattern, [...included].map(({ column }) => column).sort()]).toEqual([pattern, dumped.sort()]);
    expect(problems).toHaveLength(dumped.length === 0 ? 1 : 0);
  }
});

test('in SQLite, only the case of ASCII letters does not count', () => {
  const candidates = ['Log', 'É', 'é'].map((name) => ({ name, isVisible: true }));
  const { excluded } = matchTables(candidates, { ...EVERY_TABLE, exclude: ['main."LOG"', 'é'] }, true);
  expect([...excluded].map(({ name }) => name)).toEqual(['Log', 'é']);
});
