import { afterAll, test as anyTest, beforeAll } from 'vitest';
import { hasPostgres, startCluster } from '../../support/postgres.js';

export const test = anyTest.skipIf(!hasPostgres);

/** The cluster of the test file that has called `useCluster`. */
export let cluster = {};

export function useCluster(options) {
  if (!hasPostgres) return;
  beforeAll(async () => {
    cluster = await startCluster(options);
  });
  afterAll(() => cluster.destroy?.());
}

let databases = 0;

/** A new database's URL. */
export function postgres(sql = '', options = '') {
  return cluster.createDatabase(`db${++databases}`, sql, options);
}

export function psql(url, sql) {
  return cluster.psql(url.split('/').at(-1), sql);
}

export function snapshot(url) {
  return cluster.snapshot(url.split('/').at(-1));
}
