// What users have stored with a release must open in every later one. `npm run record` adds a release to test/stored.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { DefaultLogger, Runtime, Worker } from '@temporalio/worker';
import { describe, expect, test } from 'vitest';
import { ROOT } from '../support/sandbox.js';
import { Site } from '../support/site.js';
import { use } from '../support/use.js';

const releases = readdirSync(join(ROOT, 'test/stored'));
const stored = (release, name) =>
  JSON.parse(gunzipSync(readFileSync(join(ROOT, 'test/stored', release, `${name}.json.gz`))).toString());
Runtime.install({ logger: new DefaultLogger('ERROR') });

test('there are histories of every workflow type', async () => {
  const types = new Set(releases.flatMap((release) => stored(release, 'histories').map(({ type }) => type)));
  expect([...types].sort()).toEqual(Object.keys(await import('../../src/workflows/index.js')).sort());
});

describe.each(releases)('release %s', (release) => {
  test('its histories replay', async () => {
    const histories = stored(release, 'histories');
    const results = [];
    for await (const { workflowId, error } of Worker.runReplayHistories(
      { workflowBundle: { codePath: join(ROOT, 'dist/workflow-bundle.js') } },
      histories,
    )) {
      results.push([workflowId, error?.message]);
    }
    expect(results).toEqual(histories.map(({ workflowId }) => [workflowId, undefined]));
  });

  test('its half-finished copy is finished from its dumps', async () => {
    const site = use(new Site({ hosts: ['APP1'], properties: ['local=true'] }));
    for (const [name, text] of Object.entries(stored(release, 'copy'))) {
      site.write(name, Buffer.from(text.replaceAll('{SITE}', site.dir).replaceAll('{ROOT}/', ROOT), 'latin1'));
    }
    await site.expectExit(0, 'start-copy');
    site.expectEqualDatabases();
    const jobs = new Set(site.calls().map(({ job }) => job));
    expect(jobs).toEqual(
      new Set(['ORDERS-1__TPI', 'ORDERS-2__TPI', 'ORDERS__DT', 'SAPVIEW'].map((name) => `import.${name}`)),
    );
  });
});
