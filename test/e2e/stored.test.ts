// What users have stored with a release must open in every later one. `npm run record` adds a release to test/stored.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { ROOT } from '../support/sandbox.js';
import { Site } from '../support/site.js';
import { replayErrors } from '../support/temporal.js';
import { use } from '../support/use.js';

const releases = readdirSync(join(ROOT, 'test/stored'));
const stored = (release, name) =>
  JSON.parse(gunzipSync(readFileSync(join(ROOT, 'test/stored', release, `${name}.json.gz`))).toString());

describe.each(releases)('release %s', (release) => {
  // The workflows of 0.1.0 are not replayed. They are taken over, which take-over.test.ts shows.
  test.runIf(release !== '0.1.0')('its histories replay, and there are some of every workflow type', async () => {
    const histories = stored(release, 'histories');
    expect(new Set(histories.map(({ type }) => type))).toEqual(
      new Set(Object.keys(await import('../../src/workflows/index.js'))),
    );
    expect(await replayErrors(histories)).toEqual([]);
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
