import fc from 'fast-check';
import { expect, test } from 'vitest';
import { printVariable, readProfile } from '../../../../src/config/profile.js';
import { maskOf } from '../../../../src/config/secrets.js';
import { resolveAddress } from '../../../../src/loader/postgres/connection/address.js';
import { refuseOldLibpq } from '../../../../src/loader/postgres/connection/environment.js';
import { parseKeywords, printKeywords } from '../../../../src/loader/postgres/connection/keywords.js';
import { parsePostgresUrl } from '../../../../src/loader/postgres/connection/url.js';
import { absoluteUrl, databaseLabel, dbTypeOf, parseDatabaseUrl } from '../../../../src/loader/url.js';
import { messageOf, UsageError } from '../../../../src/system/errors.js';
import { Toolbox } from '../../../../src/tools/toolbox.js';
import { Sandbox } from '../../../support/sandbox.js';
import { use } from '../../../support/use.js';

// These strings are only read. Nothing here connects.

function refusalOf(text: string, env: NodeJS.ProcessEnv = {}): string {
  try {
    return `accepted as ${parseDatabaseUrl(text).label(env)}`;
  } catch (error) {
    expect(error).toBeInstanceOf(UsageError);
    return messageOf(error);
  }
}

test.each([
  ['host=a dbname=b', { host: 'a', dbname: 'b' }],
  [" host = a\tdbname='my db'user=u ", { host: 'a', dbname: 'my db', user: 'u' }],
  [String.raw`password='it\'s \\' user=a\ b`, { password: "it's \\", user: 'a b' }],
  ["password=a'b=c# host='' port=1 port=2", { password: "a'b=c#", host: '', port: '2' }],
  ['requiressl=1 options=', { sslmode: 'require', options: '' }],
])('%s is read as libpq reads it', (text, parameters) => {
  expect([dbTypeOf(text), parseKeywords(text)]).toEqual(['PG', parameters]);
});

test.each([
  ['postgres://u@a:1,[::1],c:3/d', 'postgres://u@a:1,[::1]:5432,c:3/d'],
  ['postgres://u@a,b/d', 'postgres://u@a:5432,b:5432/d'],
  ['postgres://u@a/d', 'postgres://u@a:7/d'],
  ['postgres://u@/d?host=a,/run/pg&port=1,2', 'postgres://u@a:1,%2Frun%2Fpg:2/d'],
  ['user=u host=a,b', 'postgres://u@a:7,b:7/u'],
  ["user=u hostaddr=127.0.0.1 port=''", 'postgres://u@127.0.0.1:5432/u'],
])('with PGPORT=7, %s leads to %s', (text, label) => {
  expect(databaseLabel({ DISTMON_DB_URL: text, PGPORT: '7' })).toBe(label);
});

test.each([
  ['sslmode=require&channel_binding=require&options=endpoint%3Dep-1', { options: 'endpoint=ep-1' }],
  ['sslmode=disable&ssl=true', { sslmode: 'require' }],
  ['sslrootcert=system', { sslmode: 'verify-full' }],
  ['sslrootcert=system sslmode=require', { sslmode: 'require' }],
  ['gssencmode=prefer&client_encoding=LATIN1&fallback_application_name=x', { application_name: 'x' }],
  ['sslmode=require&sslmode=', { sslmode: 'require' }],
])('?%s is accepted', (query, parameters) => {
  expect(resolveAddress(parsePostgresUrl(`postgres://a/d?${query}`), {})).toMatchObject(parameters);
});

test.each([
  ['postgres://u:hunter2@a/d?pgbouncer=true', /has pgbouncer.*\n.*session mode/],
  ['postgres://u:hunter2@a/d?ssl=false', /has ssl,.*\n.*use sslmode/],
  ['postgres://u:hunter2@a/d?sslmod=require', /has sslmod, which is no parameter/],
  ['postgres://a/d?password=x&hunter=2', /unknown parameter after password/],
  ['password=x hunter=2', /unknown parameter after password/],
  ['password=x hunter2', /a word without =/],
  ["password='hunter2", /not closed/],
  ['user= password=hunter2', /password inside the value of user/],
  ['host=a;password=hunter2', /password inside the value of host/],
  ['dbname=postgres://u:hunter2@a/d', /password inside the value of dbname/],
  ['sslmode=hunter2', /sslmode is unknown/],
  ["sslmode=''", /sslmode is unknown/],
  ['sslnegotiation=direct', /too weak for sslnegotiation=direct/],
  ['ssl_max_protocol_version=TLSv1.1', /below ssl_min_protocol_version/],
  ['gssencmode=require', /not support this gssencmode/],
  ['requirepeer=postgres', /not support this requirepeer/],
  ['sslcertmode=require', /not support this sslcertmode/],
  ['require_auth=md5,!password', /with and without !/],
  ['target_session_attrs=master', /use any, read-write/],
  ['keepalives_idle=1m', /keepalives_idle is not a whole number/],
  ['host=a,b,c port=1,2', /port has 2 entries, and host has 3/],
  ['host=a,b hostaddr=127.0.0.1', /host has 2 entries, and hostaddr has 1/],
  ['hostaddr=a', /no IP address/],
  ['hostaddr=127.0.0.1 sslmode=verify-full', /needs a name/],
])('%s is refused with advice and without the password', (text, cause) => {
  const refusal = refusalOf(text);
  expect(refusal).toMatch(cause);
  expect(refusal).toContain('Next:');
  expect(refusal).not.toContain('hunter');
});

test('the string comes before its service, and the service before the environment', () => {
  const box = use(new Sandbox());
  box.write('.pg_service.conf', ['[one]', '# comment', ' host=own ', 'host=second', 'port=1', '[two]', 'user=two']);
  box.write('etc/pg_service.conf', ['[one]', 'user=unread', '[shared]', 'host=shared', '[bad]', 'password = hunter2']);
  box.write('named.conf', ['[one]', 'host=named']);
  const env = { HOME: box.dir, PGSYSCONFDIR: box.path('etc'), PGHOST: 'env', PGPORT: '9', PGUSER: 'env' };
  const label = (text: string, more = {}): string => refusalOf(text, { ...env, ...more });
  expect(label('service=one port=2')).toBe('accepted as postgres://env@own:2/env');
  expect(label('postgres:///d', { PGSERVICE: 'one' })).toBe('accepted as postgres://env@own:1/d');
  expect(label('postgres://?service=shared', { PGSERVICE: 'one' })).toBe('accepted as postgres://env@shared:9/env');
  expect(label('service=one', { PGSERVICEFILE: box.path('named.conf') })).toContain('@named:9/');
  expect(label('service=one', { PGSERVICEFILE: box.path('absent') })).toContain('absent cannot be read');
  expect(label('service=three')).toContain('The service three is not defined');
  expect(label('service=bad')).toMatch(/^\S+pg_service.conf:6 cannot be read.\n[^2]*$/);
});

test('paths are made absolute, and any password survives the profile', async () => {
  expect(absoluteUrl('sslkey = k sslrootcert=system ', '/a b')).toBe("sslkey='/a b/k' sslrootcert=system");
  const box = use(new Sandbox());
  const characters = fc.constantFrom(...` #'"\\=anu0é$`);
  const survives = fc.asyncProperty(fc.string({ unit: characters, minLength: 1 }), async (password) => {
    const url = absoluteUrl(
      printKeywords([
        ['host', 'a'],
        ['password', password],
      ]),
      '/',
    );
    box.write('export.profile', [printVariable('DISTMON_DB_URL', url)]);
    expect(await readProfile(box.dir, 'export.profile')).toEqual({ DISTMON_DB_URL: url });
    expect(parseKeywords(url).password).toBe(password);
  });
  await fc.assert(survives, { numRuns: 300, seed: 1 });
});

test('a password is masked in whichever form it was given', async () => {
  const masked = (url: string, text: string): string => maskOf({ DISTMON_DB_URL: url })(text);
  expect(masked(String.raw`host=a password = 'it\'s' sslpassword=k3y`, String.raw`a it's it\'s k3y`)).toBe(
    'a *** *** ***',
  );
  expect(masked('postgres://a,b/d?sslpassword=k%33y&password=pw1', 'k3y pw1')).toBe('*** ***');
  expect(Toolbox.forUrl('postgres://u:a+b%2F@a/d').mask('a+b/')).toBe('***');

  const box = use(new Sandbox());
  box.write('services', ['[erp]', 'password=hunter2']);
  box.write('profile', ['DISTMON_DB_URL=service=erp', 'PGSERVICEFILE=services']);
  const toolbox = await Toolbox.open({ tools: 'builtin', workDir: box.dir, profile: 'profile' });
  expect([toolbox.env.PGSERVICEFILE, toolbox.mask('is hunter2')]).toEqual([box.path('services'), 'is ***']);
});

test('a pg_dump that would pass over a protection is refused', () => {
  const address = { require_auth: 'scram-sha-256' };
  expect(() => refuseOldLibpq(address, 'pg_dump', 15)).toThrow(/without require_auth.\n.*release 16 or later/);
  expect(() => refuseOldLibpq(address, 'pg_dump', 16)).not.toThrow();
  expect(() => refuseOldLibpq({ ...address, channel_binding: 'require' }, 'pg_dump', 13)).not.toThrow();
});
