import { afterAll, expect, test } from 'vitest';
import { hasPostgres, startCluster } from '../support/postgres.js';
import { expectStatus, until } from '../support/sandbox.js';
import { Site, smallPostgresSource } from '../support/site.js';
import { use } from '../support/use.js';

const cluster = hasPostgres && (await startCluster());
afterAll(() => cluster?.destroy?.());

test.runIf(hasPostgres)(
  'an import that overlaps a failing export waits for the next, and later writes to either side are found',
  async () => {
    const urls = {
      source: cluster.createDatabase('s', smallPostgresSource(2000)),
      target: cluster.createDatabase('t'),
    };
    const files = { 'distribution.txt': [], 'table_splitter_tables.txt': [] };
    const site = use(
      new Site({ urls, hosts: ['APP1'], properties: ['local=true', 'overlapFrom=0', 'retries=1'], files }),
    );
    const [release, releaseViews] = [site.order('hold', 'export.NOKEY'), site.order('hold', 'import.SAPVIEW')];
    site.order('crash', 'export.NOKEY', 'D NOKEY');
    const run = site.start('start-copy');
    await site.sees('start', 'import.NOKEY');
    release();
    await site.sees('start', 'import.SAPVIEW');
    expect(site.starts('export.NOKEY')).toHaveLength(2);
    expect(site.read('commDir/APP1/import_journal.jsonl')).not.toMatch(/"(failed|retrying)"/);
    await until('the rows are there', () => cluster.psql('t', 'SELECT count(*) FROM "NOKEY"') === '2000');

    cluster.psql('s', `UPDATE "ORDERS" SET state = 'paid' WHERE "BELNR" = '0000000007'`);
    cluster.psql('t', `UPDATE "NOKEY" SET b = 'z' WHERE ctid = '(0,1)'`);
    releaseViews();
    const { stdout } = expectStatus(await run.ended, 1);
    expect(stdout).toMatch(/Table ORDERS .* values differ.*0000000007/);
    expect(stdout).toMatch(/Table NOKEY .* values differ/);
  },
);
