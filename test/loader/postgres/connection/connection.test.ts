import { execFileSync } from 'node:child_process';
import { appendFileSync, chmodSync, chownSync, copyFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { builtinProgram, environmentFor } from '../../../../src/loader/program/start.js';
import { waitFor } from '../../../../src/system/wait.js';
import { Bench } from '../../bench.js';
import { fails, succeeds, Workbench } from '../../workbench.js';
import { cluster, postgres, psql, test, useCluster } from '../cluster.js';

useCluster();

const PASSWORD = 'hunter2:@/+';
const ENCODED = encodeURIComponent(PASSWORD);

/** A workbench whose home folder is its own, so that no file of the user who runs the tests is read. */
function isolated(bench = new Workbench()) {
  bench.env = { HOME: bench.folder };
  bench.connect = (database) => bench.run('r3load', ['-testconnect'], { database });
  return bench;
}

test('the password comes from the URL, the environment or the password file, and shows nowhere', async () => {
  cluster.psql('postgres', `CREATE ROLE dba LOGIN CONNECTION LIMIT 7 PASSWORD '${PASSWORD}'`);
  const [source, target] = [
    postgres('SET ROLE dba; CREATE TABLE t AS SELECT 1 AS k', 'OWNER dba'),
    postgres('', 'OWNER dba'),
  ];
  const as = (url, user) => url.replace('postgres@', `${user}@`);
  const bench = isolated(new Bench(as(source, `dba:${ENCODED}`), as(target, `dba:${ENCODED}`)));
  bench.write('pg_dump', '#!/bin/sh\necho "$@" >>"$HOME/arguments"\nexec pg_dump "$@"\n');
  chmodSync(bench.path('pg_dump'), 0o755);
  bench.env.DISTMON_PG_DUMP = bench.path('pg_dump');
  await bench.copy();
  const inspection = await bench.inspect('source', bench.source);
  expect(inspection).toMatchObject({ label: as(source, 'dba'), freeConnections: 7 });
  expect(bench.read('arguments')).toContain('--format=custom');
  expect(bench.everyFile() + JSON.stringify(inspection)).not.toContain('hunter2');

  const [wrong] = await Promise.all([
    fails(
      bench.connect(as(source, 'dba:hunter2')),
      'password authentication failed',
      'Next: correct the user or the password',
    ),
    fails(bench.connect(as(source, 'dba')), 'needs a password', '.pgpass'),
    fails(bench.connect(cluster.url('absent')), '"absent" does not exist', 'createdb'),
  ]);
  expect(wrong).not.toContain('hunter2');
  const name = source.split('/').at(-1);
  bench.write(
    '.pgpass',
    `# other\n*:*:other:dba:wrong\n127.0.0.1:${cluster.port}:*:dba:${PASSWORD.replace(':', '\\:')}\n`,
  );
  await fails(bench.connect(as(source, 'dba')), 'chmod 600');
  chmodSync(bench.path('.pgpass'), 0o600);
  expect((await bench.inspect('source', as(source, 'dba'))).identity).toBe(inspection.identity);
  bench.env = {
    HOME: cluster.folder,
    PGHOST: '127.0.0.1',
    PGPORT: `${cluster.port}`,
    PGUSER: 'dba',
    PGPASSWORD: PASSWORD,
  };
  await succeeds(bench.connect(`postgres:///${name}`));
  const overSocket = await bench.inspect('target', `postgres://postgres@/${name}?host=${cluster.folder}`);
  expect(overSocket.identity).toBe(inspection.identity);
  expect((await bench.inspect('target', target)).identity).not.toBe(inspection.identity);
  cluster.psql('postgres', 'ALTER ROLE dba CONNECTION LIMIT 0');
  await fails(bench.connect(`postgres:///${name}`), 'too many connections', 'lower the job numbers');
});

test('what keeps a database from serving is named with the next step', async () => {
  cluster.psql('postgres', "CREATE ROLE reader LOGIN PASSWORD 'r'");
  const url = postgres('CREATE TABLE t AS SELECT 1 AS k; GRANT SELECT ON t TO reader');
  const bench = isolated(new Bench(url.replace('postgres@', 'reader:r@'), url));
  const inspect = (role, database) => bench.run('dbtool', ['inspect', role], { database });
  await bench.prepare();
  await bench.plan('E', 'SAPAPPL0');
  psql(
    url,
    `ALTER TABLE t ENABLE ROW LEVEL SECURITY; ALTER DATABASE ${url.split('/').at(-1)} SET default_transaction_read_only = on`,
  );
  await Promise.all([
    fails(inspect('source', bench.source), 'Row-level security would hide rows of t from', 'BYPASSRLS'),
    fails(bench.export('SAPAPPL0'), 'row-level security', 'BYPASSRLS'),
    fails(inspect('target', url), 'read only'),
  ]);
  bench.env.DISTMON_PG_DUMP = bench.path('pg_dump');
  await fails(inspect('source', url), 'pg_dump was not found', 'Next: install');
  bench.write('pg_dump', '#!/bin/sh\necho "pg_dump: error: aborting because of server version mismatch" >&2\nexit 1\n');
  chmodSync(bench.path('pg_dump'), 0o755);
  await fails(inspect('source', url), 'pg_dump is older than', 'Next: install');
});

test("sslmode has libpq's meaning", async () => {
  const bench = isolated();
  const url = postgres();
  const connect = (query) => bench.connect(`${url}?${query}`);
  await fails(connect('sslmode=require'), 'does not support SSL', 'sslmode');

  for (const name of ['server', 'other']) {
    const files = ['-keyout', bench.path(`${name}.key`), '-out', bench.path(`${name}.crt`), '-subj', '/CN=localhost'];
    const key = ['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:prime256v1', '-nodes'];
    execFileSync('openssl', ['req', '-x509', ...key, ...files], { stdio: 'pipe' });
  }
  const data = join(cluster.folder, 'data');
  for (const name of ['server.key', 'server.crt']) {
    copyFileSync(bench.path(name), join(data, name));
    if (cluster.owner.uid !== undefined) chownSync(join(data, name), cluster.owner.uid, cluster.owner.gid);
  }
  appendFileSync(join(data, 'postgresql.conf'), 'ssl = on\n');
  writeFileSync(join(data, 'pg_hba.conf'), 'hostssl all all all trust\nhost postgres all all trust\n');
  cluster.psql('postgres', 'SELECT pg_reload_conf()');
  await waitFor(() => cluster.psql('postgres', 'SELECT ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid()') === 't');

  await Promise.all([
    fails(connect('sslmode=disable'), /no encryption|SSL off/, 'pg_hba.conf'),
    ...['sslmode=allow', '', 'sslmode=verify-ca&sslrootcert=server.crt'].map((query) => succeeds(connect(query))),
    fails(connect('sslmode=require&sslrootcert=other.crt'), 'certificate', 'sslrootcert'),
    fails(connect('sslmode=verify-ca'), 'needs a root certificate'),
    fails(connect('sslmode=verify-full&sslrootcert=server.crt'), 'does not match'),
    bench.inspect('source', `${url}?sslmode=verify-full&sslrootcert=server.crt&host=localhost`),
  ]);

  const withExtraRoot = (file, query, more) => {
    const env = { ...bench.env, ...more, DISTMON_DB_URL: `${url}?host=localhost&${query}`, NODE_EXTRA_CA_CERTS: file };
    return bench.run('r3load', ['-testconnect'], { env: environmentFor(builtinProgram('R3load'), env) });
  };
  await Promise.all([
    succeeds(withExtraRoot('server.crt', 'sslrootcert=%73ystem')),
    succeeds(withExtraRoot('server.crt', '', { PGSSLROOTCERT: 'system' })),
    // The roots that Node has by itself still count.
    succeeds(
      withExtraRoot('other.crt', 'sslrootcert=system', {
        NODE_OPTIONS: '--use-openssl-ca',
        SSL_CERT_FILE: 'server.crt',
      }),
    ),
    fails(withExtraRoot('other.crt', 'sslrootcert=system'), 'certificate'),
    fails(withExtraRoot('absent.crt', 'sslrootcert=system'), 'Ignoring extra certs from absent.crt', 'certificate'),
    fails(withExtraRoot('server.crt', 'sslmode=verify-full&sslrootcert=other.crt'), 'certificate'),
  ]);
});
