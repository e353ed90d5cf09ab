// Temporal limits a payload to 2 MiB, and what one workflow may have under way. The timed stand-in plays R3load.
import { expect, onTestFinished, test } from 'vitest';
import { STAND_IN, TimedSite } from '../../bench/timed-site.js';
import { expectStatus, until } from '../support/sandbox.js';
import { workflowsOf } from '../support/temporal.js';
import { use } from '../support/use.js';

/** More than a host gives a workflow at a time. */
const FAILURES = 60;

async function siteOf(count, properties) {
  const packages = Array.from({ length: count }, (_, index) => ({ name: `SAPAPPL${index}` }));
  const site = use(new TimedSite({ packages, speeds: { A: 1, B: 1 }, slots: 4, properties }));
  site.edit('distribution_monitor_cmd.properties', (text) => text.replace('hostNames=A;B', 'hostNames=A'));
  await site.serve();
  await site.expectExit(0, 'prepare');
  const workflows = await workflowsOf(site);
  onTestFinished(workflows.close);
  return { site, workflows };
}

test('a host with 8,000 packages is failed over', { tags: 'long' }, async () => {
  const { site, workflows } = await siteOf(1, []);
  await Promise.all(site.workers.map((worker) => worker.stop()));
  // No job will run, so the plan is enough, and the packages' files are not needed.
  site.edit('commDir/info/plan.json', (text) => {
    const plan = JSON.parse(text);
    const [first, ...others] = plan.packages;
    const many = Array.from({ length: 8000 }, (_, index) => ({ ...first, name: `SAPAPPL${index}` }));
    return JSON.stringify({ ...plan, packages: [...many, ...others] });
  });
  site.start('start-copy --wait');
  const detailsOf = (host) => workflows.details(`/host/${host}`).catch(() => '');
  await until('A has its jobs', async () => (await detailsOf('A')).includes('0 of 8000'));
  await site.expectExit(0, 'failover A --to B --yes');
  await until('B has them', async () => (await detailsOf('B')).includes('0 of 8000'));
  await until(
    'the copy knows that',
    async () => (await workflows.handle().query('package', 'SAPAPPL7999')).host === 'B',
  );
});

test('when every import fails, each package is on the list, and one signal resets them all', {
  tags: 'long',
}, async () => {
  const { site, workflows } = await siteOf(FAILURES, ['retries=0']);
  const down = site.write('target-is-down', '');
  const failing = `[ "$1" = -i ] && [ -e ${down} ] && echo "(DB) ERROR: no connection" >>"\${2%.cmd}.log" && exit 2`;
  const r3load = site.write('r3load', ['#!/bin/sh', failing, `exec ${STAND_IN} "$@"`], { mode: 0o755 });
  site.edit('commDir/A/import_monitor_cmd.properties', (text) => text.replace(STAND_IN, r3load));
  const copy = site.start('start-copy --wait');
  await until('all are listed', async () => (await workflows.count('DistmonState="failed"')) === FAILURES);
  await until('the copy knows them all', async () => (await workflows.handle().query('failures')).length === FAILURES);

  site.remove(down);
  await workflows.handle().signal('reset', { failed: true });
  expectStatus(await copy.ended, 0);
  site.expectVerified();
  await until('no workflow is open', async () => (await workflows.count('ExecutionStatus="Running"')) === 0);
  expect(await workflows.count('WorkflowType="failedPackage" AND DistmonState="complete"')).toBe(FAILURES);
});
