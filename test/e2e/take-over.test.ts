// Release 0.1.0 itself leaves a copy half done with its workflows open, and this version finishes it.
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { compareCatalogs } from '../../src/planning/compare-catalogs.js';
import { Bench } from '../loader/bench.js';
import { succeeds, typeOf } from '../loader/workbench.js';
import { hasPostgres, startCluster } from '../support/postgres.js';
import { buildFirstRelease, HAS_FIRST_RELEASE } from '../support/released.js';
import { expectStatus, ROOT, Sandbox, until } from '../support/sandbox.js';
import { Site } from '../support/site.js';
import { query } from '../support/sqlite.js';
import { workflowsOf } from '../support/temporal.js';
import { use } from '../support/use.js';

describe.runIf(HAS_FIRST_RELEASE)('a copy that 0.1.0 has left', () => {
  const box = new Sandbox();
  let release = '';
  beforeAll(async () => {
    release = await buildFirstRelease(box);
  });
  afterAll(() => box.destroy());

  /** NOKEY has failed, and R3load still runs on ORDERS-2. */
  async function leftHalfDone() {
    const site = use(new Site({ properties: ['local=true', 'retries=0'] }));
    for (const name of ['export.profile', 'import.profile'])
      site.edit(name, (text) => text.replace(ROOT, `${release}/`));
    const mend = site.order('fail', 'import.NOKEY', '(DB) ERROR: no space\n');
    const letGo = site.order('hold', 'import.ORDERS-2__TPI');
    const old = site.start('start-copy --wait', { program: [process.execPath, join(release, 'dist/cli/main.js')] });
    await site.sees('start', 'import.ORDERS-2__TPI');
    for (const [host, line] of [
      ['APP1', 'ORDERS-1=+'],
      ['APP2', 'NOKEY=-'],
      ['APP2', 'SAPAPPL0=+'],
    ])
      await site.shows(host, 'import', line);
    await old.stop('SIGINT');
    for (const name of ['export.profile', 'import.profile'])
      site.edit(name, (text) => text.replace(`${release}/`, ROOT));
    mend();
    await site.startServer();
    const workflows = await workflowsOf(site);
    onTestFinished(workflows.close);
    const open = (await workflows.list('ExecutionStatus="Running"')).filter(({ id }) => id !== '/prepare');
    expect(open.map(({ id }) => id.replace(/@.*/, ''))).toEqual(['', '/host/APP1', '/host/APP2', '/table/ORDERS']);
    return { site, workflows, open, letGo };
  }

  test('is taken over by start-copy, and no finished work is repeated', () => takeOverBy('start-copy'));
  test('is taken over by a reset too', { tags: 'long' }, () => takeOverBy('reset NOKEY'));

  test.runIf(hasPostgres)('between two kinds keeps its types, and its dumps and checksums stay valid', async () => {
    const cluster = await startCluster();
    onTestFinished(() => cluster.destroy());
    const sqlite = `CREATE TABLE t (id INTEGER PRIMARY KEY, at DATETIME, doc JSON, n NUMERIC, mail TEXT COLLATE NOCASE UNIQUE);
      CREATE TABLE u (t_id REFERENCES t, other TEXT REFERENCES t CHECK (other <> '')); CREATE VIEW v AS SELECT id FROM t;
      INSERT INTO t VALUES (1, '2024-03-01T10:00:00Z', '{}', 0.5, 'a'); INSERT INTO u VALUES (1, '1');
      CREATE VIRTUAL TABLE box USING rtree(id, x0, x1)`;
    const postgres = `CREATE TABLE t (id serial PRIMARY KEY, at timestamptz, r real, n numeric CHECK (n > 0));
      CREATE INDEX ON t (id) WHERE n > 1; INSERT INTO t VALUES (DEFAULT, '2024-03-01 10:00Z', 0.1, 1.50)`;
    const there = new Bench({ sqlite }, cluster.createDatabase('there'));
    const back = new Bench(cluster.createDatabase('back', postgres));
    for (const bench of [there, back]) {
      bench.root = release;
      await bench.stage();
      const peer = ['--peer', typeOf(bench.target)];
      const prepared = (await succeeds(bench.run('dbtool', ['inspect', 'source', ...peer]))).stdout;
      const measured = await bench.measure(bench.source, bench.tables, ['--checksums', ...peer]);
      bench.root = ROOT;
      await bench.load();
      for (const [role, database, other] of [
        ['source', bench.source, bench.target],
        ['target', bench.target, bench.source],
      ]) {
        const earlier = ['--peer', typeOf(other), '--as-0.1.0'];
        const side = role === 'target' ? ['--target'] : [];
        expect(await bench.measure(database, bench.tables, ['--checksums', ...earlier, ...side])).toEqual(measured);
        const inspection = bench.run('dbtool', ['inspect', role, '--source', ...earlier], {
          database,
          input: prepared,
        });
        const [before, now] = [prepared, (await succeeds(inspection)).stdout].map((text) => JSON.parse(text).objects);
        expect(
          [compareCatalogs(before, now), role === 'source' && compareCatalogs(now, before)].flatMap(
            (found) => found.problems ?? [],
          ),
        ).toEqual([]);
      }
    }
    expect(cluster.psql('there', 'SELECT at, pg_typeof(doc) FROM t')).toBe('2024-03-01T10:00:00Z|text');
    expect(query(back.target, 'SELECT at, r, n FROM t')).toEqual([['2024-03-01 10:00:00+00', Math.fround(0.1), 1.5]]);
  });

  async function takeOverBy(first) {
    const { site, workflows, open, letGo } = await leftHalfDone();
    if (first !== 'start-copy') await site.expectExit(0, first);
    const copy = site.start('start-copy');
    await site.shows('APP2', 'import', 'NOKEY=+');
    letGo();
    expectStatus(await copy.ended, 0);
    site.expectEqualDatabases();
    const started = site.calls().flatMap(({ event, job }) => (event === 'start' ? [job] : []));
    expect(started.filter((job, index) => started.indexOf(job) !== index)).toEqual(['import.NOKEY']);

    await until('no workflow is open', async () => (await workflows.list('ExecutionStatus="Running"')).length === 0);
    const { events } = await workflows.handle('', open[0].runId).fetchHistory();
    expect(events.at(-1).workflowExecutionTerminatedEventAttributes.reason).toMatch(/takes this copy over/);
    expect((await workflows.handle().describe()).status.name).toBe('COMPLETED');
  }
});
