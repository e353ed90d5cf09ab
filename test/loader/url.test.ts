import { expect, test } from 'vitest';
import { parseDatabaseUrl } from '../../src/loader/url.js';
import { UsageError } from '../../src/system/errors.js';

test.each([
  ['sqlite:erp.db', 'erp.db'],
  ['sqlite:../a b%20?.db', '../a b%20?.db'],
  ['sqlite:/srv/erp.db', '/srv/erp.db'],
  ['SQLite:///srv/erp.db', '/srv/erp.db'],
])('%s names a file', (url, path) => {
  expect(parseDatabaseUrl(url)).toEqual({ kind: 'sqlite', path });
});

test.each(['', 'erp.db', 'sqlite:', 'sqlite://dba:hunter2@host/db', 'mysql://dba:hunter2@host/db', 'dba:hunter2@host'])(
  '"%s" is refused without showing a password',
  (url) => {
    expect(() => parseDatabaseUrl(url)).toThrow(UsageError);
    expect(() => parseDatabaseUrl(url)).not.toThrow(/hunter2|dba/);
  },
);
