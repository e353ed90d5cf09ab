import pg from 'pg';
import { onTestFinished } from 'vitest';
import { waitFor } from '../../../src/system/wait.js';
import { succeeds } from '../workbench.js';
import { psql } from './cluster.js';

/** Kills a package's import where it waits for `sql`, and starts it again while its backend still runs. */
export async function killAndRestart(bench, name, sql, whileKilled) {
  const untilWaiting = (backends) =>
    waitFor(() => psql(bench.target, 'SELECT count(*) FROM pg_locks WHERE NOT granted') === `${backends}`);
  const client = new pg.Client(bench.target).on('error', () => undefined);
  await client.connect();
  onTestFinished(() => client.end());
  await client.query(`BEGIN; ${sql}`);
  const killed = bench.import(name);
  await untilWaiting(1);
  killed.kill('SIGKILL');
  await killed;
  whileKilled?.();
  const again = bench.import(name, '-merge_bck');
  await untilWaiting(2);
  await client.end();
  await succeeds(again);
}
