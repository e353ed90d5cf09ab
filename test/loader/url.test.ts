import { expect, test } from 'vitest';
import { parsePostgresUrl } from '../../src/loader/postgres/connection/url.js';
import { absoluteUrl, databaseLabel, dbTypeOf, parseDatabaseUrl } from '../../src/loader/url.js';
import { UsageError } from '../../src/system/errors.js';

test.each([
  ['sqlite:erp.db', 'erp.db'],
  ['sqlite:../a b%20?.db', '../a b%20?.db'],
  ['sqlite:/srv/erp.db', '/srv/erp.db'],
  ['SQLite:///srv/erp.db', '/srv/erp.db'],
])('%s names a file', (url, path) => {
  expect([dbTypeOf(url), databaseLabel({ DISTMON_DB_URL: url })]).toEqual(['SQLITE', `sqlite:${path}`]);
});

test.each([
  ['postgres://', {}],
  [
    'postgresql://dba:a+b%2F@c@[::1]:5433/my%20db',
    { user: 'dba', password: 'a+b/@c', host: '::1', port: '5433', dbname: 'my db' },
  ],
  [
    'postgres://dba@/erp?host=/run/pg&options=-c%20a=b',
    { user: 'dba', dbname: 'erp', host: '/run/pg', options: '-c a=b' },
  ],
  ['postgres://db.example/erp?user=a@b', { host: 'db.example', dbname: 'erp', user: 'a@b' }],
])('%s names a server', (url, parameters) => {
  expect(parsePostgresUrl(url)).toEqual(parameters);
  expect(dbTypeOf(url)).toBe('PG');
});

test.each([
  ['sqlite:erp.db', 'sqlite:/a b/erp.db'],
  ['postgres://dba:p?passfile=x@host/erp', 'postgres://dba:p?passfile=x@host/erp'],
  [
    'postgres:///erp?sslkey=k&user=u&passfile=/p&sslrootcert=system',
    'postgres:///erp?sslkey=/a%20b/k&user=u&passfile=/p&sslrootcert=system',
  ],
])('%s is made absolute', (url, absolute) => {
  expect(absoluteUrl(url, '/a b')).toBe(absolute);
});

test.each([
  'postgres://dba:hunter2/x@host/db',
  'postgres://dba:hunter2%@host',
  'postgres://host?hunter2=dba',
  '',
  'erp.db',
  'sqlite:',
  'sqlite://dba:hunter2@host/db',
  'mysql://dba:hunter2@host/db',
  'dba:hunter2@host',
])('"%s" is refused without showing a password', (url) => {
  expect(() => parseDatabaseUrl(url)).toThrow(UsageError);
  expect(() => parseDatabaseUrl(url)).not.toThrow(/hunter2|dba/);
});

test("a label is completed from the tool's environment, and has no password", () => {
  const env = { DISTMON_DB_URL: 'postgres://dba:hunter2@/erp', PGHOST: 'db.example', PGPORT: '5433', PGUSER: 'other' };
  expect(databaseLabel(env)).toBe('postgres://dba@db.example:5433/erp');
  expect(databaseLabel({ DISTMON_DB_URL: 'erp.db' })).toBeUndefined();
});
