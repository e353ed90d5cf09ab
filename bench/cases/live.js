import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { countReplication } from '../../test/support/live-database.js';
import { startCluster } from '../../test/support/postgres.js';
import { expectStatus, Sandbox, until } from '../../test/support/sandbox.js';
import { psql, run, SERVER_SETTINGS } from '../support/database-copy.js';

const SMALL = 'scale 30';
/** So that each cut-over finds about as many rows in pgbench_history, which has no key. */
const FOLLOWING_MS = 10_000;
const SUMS = ['accounts', 'tellers', 'branches', 'history']
  .map((name) => `SELECT count(*), sum(hashtextextended(t::text, 0)) FROM pgbench_${name} t;`)
  .join('');

export default {
  title: 'The cut-over under pgbench at 100 transactions a second, at scale 300 (distmon) and at scale 30',
  // The two differ by no more than the noise of a few process starts.
  goals: { distmon: 1.2 },
  baseline: SMALL,
  limits: { seconds: 15, failedStatements: 0, keeperMegabytes: 60 },
  setUp: ({ scale }) => ({
    contenders: { [SMALL]: () => cutOverAt(Math.ceil(30 * scale)), distmon: () => cutOverAt(Math.ceil(300 * scale)) },
  }),
};

async function cutOverAt(scale) {
  const settings = [...SERVER_SETTINGS, 'min_wal_size = 80MB'];
  const [source, target] = [
    await startCluster({ settings: [...settings, 'wal_level = logical'] }),
    await startCluster({ settings }),
  ];
  const [from, to] = [source.createDatabase('bank'), target.createDatabase('bank')];
  const box = new Sandbox();
  try {
    await run('pgbench', ['-i', '-q', '-s', String(scale), from]);
    const application = run('pgbench', ['-n', '-c', '4', '-R', '100', '-T', '7200', from], { reject: false });
    const copy = box.start(`start-copy --from ${from} --to ${to} --follow`);
    const began = performance.now();
    let keeperMegabytes = 0;
    for (; !/run: distmon cutover$/m.test(copy.output) && copy.status === undefined; await sleep(500))
      keeperMegabytes = Math.max(keeperMegabytes, ...box.processes().map(keeperMegabytesOf));
    const copySeconds = (performance.now() - began) / 1000;
    const lagSql =
      'SELECT bool_and(active AND pg_current_wal_lsn() - confirmed_flush_lsn < 1e6) FROM pg_replication_slots';
    await until('the target has caught up', async () => (await psql(from, lagSql)) === 't');
    await sleep(FOLLOWING_MS);

    application.kill();
    const failedStatements = (await application).stderr.split('\n').filter((line) => /error|abort/i.test(line)).length;
    const start = performance.now();
    await box.expectExit(0, 'cutover --yes');
    const seconds = (performance.now() - start) / 1000;
    expectStatus(await copy.ended, 0);
    const [expected, found] = await Promise.all([psql(from, SUMS), psql(to, SUMS)]);
    if (found !== expected || countReplication(source, 'bank') > 0)
      throw new Error(`The copy differs, or has left its slot:\n${expected}\n${found}`);
    return { seconds, copySeconds, failedStatements, keeperMegabytes };
  } finally {
    await box.destroy();
    for (const cluster of [source, target]) cluster.destroy();
  }
}

function keeperMegabytesOf({ pid, command }) {
  try {
    return /live\.js keep/.test(command)
      ? (/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1] * 1024) / 1e6
      : 0;
  } catch {
    return 0;
  }
}
