// Release 0.1.0 itself leaves a copy half done with its workflows open, and this version finishes it.
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { buildFirstRelease, HAS_FIRST_RELEASE } from '../support/released.js';
import { expectStatus, ROOT, Sandbox, until } from '../support/sandbox.js';
import { Site } from '../support/site.js';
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
