// commDir as NFS shows it: each machine has a view of its own, which caches names and can go away.
import { renameSync } from 'node:fs';
import { describe, expect, onTestFinished, test } from 'vitest';
import { CachedView, hasBindfs } from '../support/cached-view.js';
import { expectStatus, kill, until } from '../support/sandbox.js';
import { Site } from '../support/site.js';
import { use } from '../support/use.js';

/** The machines `server`, `copy`, `desk` and one for each host, each with a working directory and a view. */
async function machines(hosts = ['APP1', 'APP2']) {
  const site = use(new Site({ spares: ['APP3'], properties: ['heartbeatTimeout=5'] }));
  const views = {};
  const on = (machine, args) => {
    const folder = machine === 'copy' ? '.' : `on-${machine}`;
    if (!views[machine]) {
      const view = new CachedView(site.path('commDir'), site.path(`view-${machine}`));
      onTestFinished(() => view.unmount());
      views[machine] = view;
      site.write(`${folder}/unused`, '');
    }
    return site.start(`${args} --commDir ${views[machine].mountPoint}`, { cwd: folder });
  };
  await on('server', 'server').says(/Web UI/);
  const workers = Object.fromEntries(hosts.map((host) => [host, on(host, `worker --host ${host}`)]));
  // Every machine has now looked for the files that are yet to come, and remembers that they are missing.
  for (const worker of Object.values(workers)) await worker.says(/is listening/);
  return { site, views, workers, on, run: async (args) => expectStatus(await on('desk', args).ended, 0) };
}

const verifications = (site) => JSON.parse(site.read('commDir/info/verification.json')).at;

describe.runIf(hasBindfs)('behind caches', () => {
  test("another machine's cancel holds, the copy is verified once, and a redo is carried out", async () => {
    const { site, on, run } = await machines();
    const release = site.order('hold', 'import.NOKEY');
    const first = on('copy', 'start-copy');
    const held = await site.sees('start', 'import.NOKEY');
    await run('status');
    await run('cancel');
    expect(expectStatus(await first.ended, 1).stdout).toMatch(/The copy was cancelled/);
    expect(site.processes().filter(({ pid }) => pid === held.pid)).toEqual([]);
    expect(site.starts('import.NOKEY')).toHaveLength(1);
    expect(JSON.parse((await run('status --json')).stdout).state).toBe('cancelled');

    release();
    const second = on('copy', 'start-copy');
    await until('the copy has a result', () => site.has('commDir/summary.txt'));
    const verifiedAt = verifications(site);
    expect(expectStatus(await second.ended, 0).stdout).toMatch(
      /^Verified: 4 tables, 1,202 rows \(row counts and checksums/m,
    );
    expect(verifications(site)).toBe(verifiedAt);

    await run('redo NOKEY --export');
    expectStatus(await on('copy', 'start-copy').ended, 0);
    expect(site.starts('export.NOKEY')).toHaveLength(2);
    site.expectEqualDatabases();
  });

  test('a spare takes over from a lost host', { tags: 'long' }, async () => {
    const { site, workers, on, run } = await machines(['APP1', 'APP2', 'APP3']);
    const release = site.order('hold', 'import.NOKEY');
    const copy = on('copy', 'start-copy');
    const held = await site.sees('start', 'import.NOKEY');
    await workers.APP2.stop('SIGKILL');
    kill(held.pid);
    release();
    await run('failover APP2 --to APP3 --yes');
    expectStatus(await copy.ended, 0);
    expect(site.starts('import.NOKEY').at(-1).detail).toBe(site.path('APP3/importInstallDir'));
    site.expectEqualDatabases();
  });

  test('machines whose mount goes away wait for it, say so, and write nothing into the mount point', {
    tags: 'long',
  }, async () => {
    const { site, views, workers, on } = await machines();
    const release = site.order('hold', 'import.NOKEY');
    const copy = on('copy', 'start-copy');
    await site.sees('start', 'import.NOKEY');
    for (const view of Object.values(views)) view.unmount();
    release();
    await site.sees('end', 'import.NOKEY');
    for (const run of [copy, workers.APP1, workers.APP2]) await run.says(/commDir .* cannot be reached/);
    expect(Object.values(views).flatMap(({ mountPoint }) => site.list(mountPoint))).toEqual([]);
    for (const view of Object.values(views)) view.mount();
    expect(expectStatus(await copy.ended, 0).stderr).toMatch(/commDir is back/);
    site.expectEqualDatabases();
    expect(site.calls().filter(({ event, job }) => event === 'start' && site.starts(job).length > 1)).toEqual([]);
  });
});

test('a local copy waits for a commDir that is moved away, and can be interrupted meanwhile', {
  tags: 'long',
}, async () => {
  const site = use(new Site({ hosts: ['APP1'], properties: ['local=true', 'heartbeatTimeout=3'] }));
  const release = site.order('hold', 'import.NOKEY');
  const move = (from, to) => renameSync(site.path(from), site.path(to));
  const first = site.start('start-copy');
  await site.sees('start', 'import.NOKEY');
  move('commDir', 'away');
  await first.says(/commDir .* cannot be reached/);
  expect((await first.stop('SIGINT')).stderr).toMatch(/Nothing is lost/);
  expect(site.has('commDir')).toBe(false);

  move('away', 'commDir');
  const second = site.start('start-copy');
  await second.says(/Temporal Web UI/);
  move('commDir', 'away');
  release();
  await site.sees('end', 'import.NOKEY');
  await second.says(/commDir .* cannot be reached/);
  expect(site.has('commDir')).toBe(false);
  move('away', 'commDir');
  expectStatus(await second.ended, 0);
  site.expectEqualDatabases();
  expect(site.starts('import.NOKEY')).toHaveLength(1);
});

test('a cancel holds even where the record of it cannot be seen at all', { tags: 'long' }, async () => {
  const site = use(new Site({ hosts: ['APP1'] }));
  await site.startServer();
  site.startWorker('APP1');
  site.order('hold', 'import.NOKEY');
  const copy = site.start('start-copy');
  await site.sees('start', 'import.NOKEY');
  kill(copy.pid, 'SIGSTOP');
  await site.expectExit(0, 'cancel');
  renameSync(site.path('commDir/info/result.json'), site.path('result.json'));
  kill(copy.pid, 'SIGCONT');
  await copy.says(/The copy is cancelled, and this machine does not see that/);
  renameSync(site.path('result.json'), site.path('commDir/info/result.json'));
  expect(expectStatus(await copy.ended, 1).stdout).toMatch(/The copy was cancelled/);
  expect(site.starts('import.NOKEY')).toHaveLength(1);
});
