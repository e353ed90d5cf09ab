import { readFileSync, truncateSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { describe, expect, test } from 'vitest';
import { Bench } from '../bench.js';
import { fails, numbers, succeeds, TABLES, VIEWS } from '../workbench.js';
import { ADAPTERS } from './adapters.js';
import { randomScript, SEED } from './random-tables.js';

const CRASH = fileURLToPath(new URL('../../support/crash-before-status.js', import.meta.url));

const NAMES = [
  '"a""b"',
  '"Order Details"',
  '"T.2"',
  '"/BIC/AZ100"',
  '"_BIC_AZ100"',
  '"../x"',
  '"SAPVIEW"',
  '"keyed-1"',
];
const NAMED_TABLES = NAMES.map((name, at) => `CREATE TABLE ${name} (n int); INSERT INTO ${name} VALUES (${at});`).join(
  '',
);

/** One leading value, and a second key column with a gap that no double can count across. */
const DOCUMENTS = `CREATE TABLE bkpf (mandt text NOT NULL, belnr bigint NOT NULL, PRIMARY KEY (mandt, belnr));
  INSERT INTO bkpf VALUES ('100', 1), ('100', 600000000000000001), ('100', 600000000000000002), ('100', 600000000000000003);`;
const DOCUMENT_PARTS = ['WHERE ("belnr" <= 600000000000000001)', 'WHERE ("belnr" > 600000000000000001)'];

for (const adapter of ADAPTERS) adapter.useServer?.();

describe.for(ADAPTERS.flatMap((from) => ADAPTERS.map((to) => [from.product, to.product, from, to])))(
  '%s to %s',
  ([, , from, to]) => {
    const pairTest = test.runIf(from.isInstalled && to.isInstalled);

    pairTest(`random tables and odd names arrive, and come back from another kind (seed ${SEED})`, async () => {
      const random = randomScript(from === to ? from.ownTypes : from.portableTypes);
      const there = new Bench(from.create(`${NAMED_TABLES} ${DOCUMENTS} ${random}`), to.create());
      await there.copy();
      await there.expectVerified();
      expect(await there.split('bkpf%2')).toEqual(DOCUMENT_PARTS);
      if (from === to) return there.expectFaithfulCopy();
      const back = new Bench(there.target, from.create());
      await back.copy();
      await back.expectVerified();
      expect(from.snapshot(back.target).rows).toEqual(from.snapshot(there.source).rows);
    });

    pairTest('a column added after the preparation stops the export', async () => {
      const bench = new Bench(from.create('CREATE TABLE t (a int)'), to.create());
      await bench.prepare();
      await bench.plan('E', TABLES);
      from.execute(bench.source, 'ALTER TABLE t ADD COLUMN b int');
      await fails(bench.export(TABLES), '"t"', 'not defined as in the structure file');
    });

    pairTest('dense keys in 16 parts, crashes, damaged dumps and a full disk leave each row once', async () => {
      const source = from.create(`
      CREATE TABLE t (k int NOT NULL PRIMARY KEY); ${numbers(100_000)} INSERT INTO t SELECT i FROM n;
      CREATE TABLE nokey (a int, b text); ${numbers(9000)} INSERT INTO nokey SELECT i % 7, ${from.noise} FROM n`);
      const bench = new Bench(source, to.create());
      await bench.stage({ t: 16 });
      const [schema, create, [, ...parts], finish] = bench.steps();
      expect(parts).toHaveLength(16);
      await bench.load([schema, create]);
      const withLauncher = (launcher, run) => {
        bench.launcher = launcher;
        const running = run();
        bench.launcher = [process.execPath];
        return running;
      };
      const crashAndResume = async (name) => {
        bench.env = { CRASH_AT: 'D ' };
        expect((await withLauncher([process.execPath, '--import', CRASH], () => bench.import(name))).signal).toBe(
          'SIGKILL',
        );
        await succeeds(bench.import(name, '-merge_bck'));
      };

      const dump = readFileSync(bench.path('REST.001'));
      bench.write('REST.001', dump.with(5000, dump[5000] ^ 1));
      await fails(bench.import('REST'), 'REST.001 is damaged');
      truncateSync(bench.path('REST.001'), 4096);
      await fails(bench.import('REST'), 'REST.001 has 4096 bytes');
      const onFullDisk = ['bash', '-c', 'trap "" XFSZ; ulimit -f 100; exec "$@"', 'bash', process.execPath];
      await fails(
        withLauncher(onFullDisk, () => bench.export('REST')),
        `No space is left in ${bench.folder}`,
      );
      await succeeds(bench.export('REST'));

      await crashAndResume('REST');
      await bench.load([parts.slice(0, 7)]);
      await crashAndResume(parts[7]);
      await bench.load([parts.slice(8, 15)]);
      await crashAndResume(parts[15]);
      await bench.load([finish, [VIEWS]]);

      const sql =
        'SELECT count(*), count(DISTINCT k), sum(k), (SELECT count(*) FROM nokey), (SELECT count(DISTINCT b) FROM nokey) FROM t';
      expect(to.select(bench.target, sql)).toBe('100000|100000|5000050000|9000|9000');
      await bench.expectVerified();
    });
  },
);
