import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT, Sandbox } from '../support/sandbox.js';
import { snapshot } from '../support/sqlite.js';
import { use } from '../support/use.js';

const { version, bin } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));

// Only in CI, because the install needs npm's registry or its cache.
test.runIf(process.env.CI === 'true')(
  'the tarball installs into an empty folder, and its demo runs',
  { tags: 'long' },
  async () => {
    const box = use(new Sandbox());
    const env = { NODE_EXTRA_CA_CERTS: process.env.DISTMON_TEST_CA_CERTS || undefined };
    const npm = (args) => box.expectExit(0, [...args, '--ignore-scripts', '--silent'], { program: ['npm'], env });
    await npm(['pack', ROOT]);
    await npm(['install', '--prefix=.', '--prefer-offline', '--no-audit', `./distmon-${version}.tgz`]);
    expect(box.list('node_modules/.bin')).toEqual(expect.arrayContaining(Object.keys(bin)));
    expect(box.has('node_modules/typescript')).toBe(false);

    const oldName = { program: [box.path('node_modules/distmon/distribution_monitor.sh')] };
    expect((await box.expectExit(0, '--version', oldName)).stdout).toBe(`${version}\n`);
    await box.expectExit(0, 'demo --scale 0.01 --autoSplit false', {
      program: [box.path('node_modules/.bin/distmon')],
    });
    expect(snapshot(box.path('distmon-demo/target.db'))).toEqual(snapshot(box.path('distmon-demo/source.db')));
    const display = box.start('display --dir distmon-demo', { program: [box.path('node_modules/.bin/distmon')] });
    const [url] = await display.says(/^http\S+(?=\n)/m);
    expect(await (await fetch(url)).text()).toContain('<title>distmon</title>');
  },
);

test('the lock file names no registry', () => {
  expect(readFileSync(join(ROOT, 'package-lock.json'), 'utf8')).not.toContain('"resolved"');
});
