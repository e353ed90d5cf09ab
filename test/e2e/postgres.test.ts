import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { hasPostgres, startCluster } from '../support/postgres.js';
import { expectStatus, Sandbox } from '../support/sandbox.js';
import { Site, smallPostgresSource } from '../support/site.js';
import { snapshot } from '../support/sqlite.js';
import { use } from '../support/use.js';

const samples = process.env.DISTMON_SAMPLES;
const PASSWORD = 'marker-p@ssw0rd';

const cluster = hasPostgres && (await startCluster());

describe.runIf(hasPostgres)('PostgreSQL', () => {
  beforeAll(() => {
    cluster.psql(
      'postgres',
      `CREATE ROLE dba SUPERUSER LOGIN PASSWORD '${PASSWORD}'; CREATE ROLE few LOGIN PASSWORD '${PASSWORD}' CONNECTION LIMIT 3`,
    );
    return () => cluster.destroy();
  });
  const as = (user, url, password = PASSWORD) => url.replace('postgres@', `${user}:${encodeURIComponent(password)}@`);

  test.runIf(samples)('Pagila is copied over two hosts with rental split', async () => {
    const box = use(new Sandbox());
    const sql = ['schema', 'data']
      .map((name) => readFileSync(join(samples, `pagila/pagila-${name}.sql`), 'utf8'))
      .join('\n');
    const [from, to] = [cluster.createDatabase('pagila', sql), cluster.createDatabase('pagila_copy')];
    await box.expectExit(0, `start-copy --from ${from} --to ${to} --hosts 2 --jobs 1 --split rental%2`);
    expect(cluster.snapshot('pagila_copy')).toEqual(cluster.snapshot('pagila'));
    expect(box.has('commDir/R3ta/rental-2.WHR')).toBe(true);
    expect(box.processes()).toEqual([]);
  });

  test.runIf(samples)(
    'Chinook goes from SQLite to PostgreSQL and back with equal values',
    { tags: 'long' },
    async () => {
      const box = use(new Sandbox());
      const source = join(samples, 'chinook/chinook.sqlite');
      const middle = cluster.createDatabase('chinook');
      await box.expectExit(0, [
        'start-copy',
        '--from',
        `sqlite:${source}`,
        '--to',
        middle,
        '--dir',
        'there',
        '--autoSplit',
        'false',
        '--split',
        'Track%2',
      ]);
      await box.expectExit(0, `start-copy --from ${middle} --to sqlite:back.db --dir back --autoSplit false`);
      // Its integer keys come back with the counters that PostgreSQL kept for them.
      const { sqlite_sequence: _counters, ...tables } = snapshot(box.path('back.db')).rows;
      expect(tables).toEqual(snapshot(source).rows);
    },
  );

  test('the schema comes first, a differing part is named and redone, and the password stays in the profiles', async () => {
    const urls = {
      source: as('dba', cluster.createDatabase('erp', smallPostgresSource())),
      target: as('dba', cluster.createDatabase('erp_copy')),
    };
    const site = use(
      new Site({ urls, hosts: ['APP1'], properties: ['local=true'], files: { 'distribution.txt': [] } }),
    );
    const release = site.order('hold', 'import.SAPSCHEMA');
    const copy = site.start('start-copy');
    await site.sees('start', 'import.SAPSCHEMA');
    for (const name of ['ORDERS-1', 'ORDERS-2', 'NOKEY', 'SAPAPPL0']) await site.shows('APP1', 'export', `${name}=++`);
    expect(
      site
        .calls()
        .filter(({ job }) => job.startsWith('import.'))
        .map(({ job }) => job),
    ).toEqual(['import.SAPSCHEMA']);
    expect(site.processes().filter(({ command }) => command.includes('marker'))).toEqual([]);
    release();
    expect(expectStatus(await copy.ended, 0).stdout).toMatch(/Verified: 4 tables, 1,202 rows/);
    expect(cluster.snapshot('erp_copy')).toEqual(cluster.snapshot('erp'));

    cluster.psql('erp_copy', `UPDATE "ORDERS" SET state = 'paid' WHERE "BELNR" = '0000000599'`);
    expect((await site.expectExit(1, 'verify')).stdout).toMatch(
      /Table ORDERS .* their values differ\. The difference is in ORDERS-2\. The first keys that differ: .*"0000000599".* is changed\./,
    );
    await site.expectExit(0, 'redo ORDERS-2');
    await site.expectExit(0, 'start-copy');
    expect(cluster.snapshot('erp_copy')).toEqual(cluster.snapshot('erp'));
    expect(site.files().filter((name) => readFileSync(site.path(name), 'latin1').includes('marker-p'))).toEqual([
      'export.profile',
      'import.profile',
    ]);
  });

  test('what would fail later is refused with its cause, and nothing is written', async () => {
    const box = use(new Sandbox());
    const [from, to] = ['few_source', 'few_target'].map((name) => cluster.createDatabase(name, '', 'OWNER few'));
    const refusal = async (args) => (await box.expectExit(2, `start-copy ${args}`)).stderr;
    expect(await refusal(`--from ${as('few', from)} --to ${as('few', to)} --jobs 2`)).toMatch(
      /accepts \d more connections?, and the job numbers need 4/,
    );
    const wrong = await refusal(`--from ${as('few', from, 'marker-wrong')} --to ${cluster.url('nowhere')}`);
    expect(wrong).toMatch(/password[\s\S]*nowhere/);
    expect(wrong).not.toContain('marker');
    expect(await refusal(`--from ${from} --to ${as('dba', from)} --drop-existing`)).toMatch(/is the source/);
    const latin = cluster.createDatabase('latin', '', "TEMPLATE template0 ENCODING 'LATIN1'");
    cluster.psql('few_source', "CREATE TABLE fits AS SELECT 'é' AS s; CREATE TABLE wide AS SELECT '日本' AS s");
    expect(await refusal(`--from ${from} --to ${latin}`)).toMatch(
      /cannot take the source's UTF8 text in wide \(.*\n.*ENCODING 'UTF8'/,
    );
    const { stdout, stderr } = await box.expectExit(
      0,
      `start-copy --from ${from} --to ${latin} --exclude wide --dry-run`,
    );
    expect(stdout).toMatch(/To be copied: 1 table/);
    expect(stderr).toContain('The source has the encoding UTF8, and the target LATIN1.');
    expect(box.list()).toEqual([]);
  });
});
