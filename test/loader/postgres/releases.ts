import { execFileSync } from 'node:child_process';
import { delimiter, join } from 'node:path';
import { afterAll, beforeAll, describe } from 'vitest';
import { binaries, binariesOf, hasPostgres, NEWEST, startCluster } from '../../support/postgres.js';
import { Bench } from '../bench.js';

export const ownRelease = hasPostgres
  ? Number(/ (\d+)/.exec(execFileSync(join(binaries, 'pg_dump'), ['--version'], { encoding: 'utf8' }))[1])
  : 0;
export const canUpgrade = ownRelease < NEWEST && hasPostgres && binariesOf(NEWEST) !== undefined;

if (process.env.CI === 'true' && !binariesOf(NEWEST)) {
  throw new Error(`PostgreSQL ${NEWEST} is not installed, and CI may not skip the tests of an upgrade.`);
}

/** Defines the tests for a copy into the same release, and again for one into the newest. */
export function forEachTarget(define) {
  const releases = [undefined, ...(canUpgrade ? [NEWEST] : [])];
  for (const release of releases) {
    describe.skipIf(!hasPostgres)(`from ${ownRelease} to ${release ?? ownRelease}`, () => define(usePair(release)));
  }
}

/** Two clusters, so that their roles differ. They are in the result's `from` and `to` once the tests run. */
export function usePair(targetRelease = undefined, sourceRelease = undefined) {
  let databases = 0;
  const pair = {
    /** A bench with a new database in each cluster, both named `bench.name`. */
    bench(sql, { options = '', targetOptions = options, targetSql = '', user } = {}) {
      const name = `db${++databases}`;
      const source = pair.from.createDatabase(name, sql.replaceAll(':database', name), options);
      const target = pair.to.createDatabase(name, targetSql.replaceAll(':database', name), targetOptions);
      const bench = new Bench(source, user ? target.replace('postgres@', `${user}:pw@`) : target);
      return Object.assign(bench, {
        name,
        env: { PATH: [pair.to.programs, pair.from.programs, process.env.PATH].join(delimiter) },
        inSource: (query) => pair.from.psql(name, query),
        inTarget: (query) => pair.to.psql(name, query),
        /** Each table's rows and each sequence's state on both sides, read with psql. */
        contents: () =>
          [pair.from, pair.to].map((cluster) => cluster.snapshot(name)).map(({ schema, ...rest }) => rest),
      });
    },
  };
  beforeAll(async () => {
    pair.from = await startCluster({ release: sourceRelease });
    pair.to = await startCluster({ release: targetRelease });
  });
  afterAll(() => {
    for (const cluster of [pair.from, pair.to]) cluster?.destroy();
  });
  return pair;
}
