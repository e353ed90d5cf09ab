// The first steps of a preparation run while the embedded server starts, and either can fail.
import { expect, test } from 'vitest';
import { findTemporal } from '../../src/workers/temporal-binary.js';
import { until } from '../support/sandbox.js';
import { Site } from '../support/site.js';
import { use } from '../support/use.js';

const script = (site, name, ...lines) => site.write(name, ['#!/bin/sh', ...lines], { mode: 0o755 });

test('a server that does not start ends R3ldctl and the workers, a failed R3ldctl is reported, and neither is in the way', {
  tags: 'long',
}, async () => {
  const site = use(new Site({ properties: ['local=true'] }));
  const endless = script(site, 'endless', `echo >> ${site.path('R3ldctl.calls')}`, 'exec sleep 1000');
  const brokenServer = script(
    site,
    'temporal.sh',
    '[ "$1" = --version ] && echo "temporal version 1.9.1" && exit',
    `until [ -e ${site.path('R3ldctl.calls')} ]; do sleep 0.05; done`,
    'echo "no memory left"',
  );
  const env = { DISTMON_TEMPORAL_BIN: brokenServer };
  const { stderr } = await site.expectExit(1, `start-copy -r3ldctlExe ${endless}`, { env });
  expect(stderr).toMatch(/The Temporal server did not start:\n {2}no memory left/);
  expect(site.read('R3ldctl.calls')).toBe('\n');
  await until('no process is left', () => site.processes().length === 0);

  const failing = script(site, 'failing', `echo >> ${site.path('R3ldctl.calls')}`, 'echo "ERROR: no logon"', 'exit 2');
  const second = await site.expectExit(1, `start-copy -r3ldctlExe ${failing}`);
  expect(second.stderr).toMatch(/R3ldctl ended with exit status 2\.\n {2}ERROR: no logon/);
  expect(site.read('R3ldctl.calls')).toBe('\n\n');

  await site.expectExit(0, 'start-copy');
  site.expectEqualDatabases();
});

test('a server that dies just after it has started is started again', { tags: 'long' }, async () => {
  const site = use(new Site({ hosts: ['APP1'], properties: ['local=true'] }));
  const real = (await findTemporal(console.error)).path;
  // The first one is the real server, which is killed as soon as distmon has taken note of it.
  const dying = script(
    site,
    'temporal.sh',
    `[ "$1" = --version ] && exec ${real} --version`,
    `echo >> ${site.path('server.calls')}`,
    `if mkdir ${site.path('died')} 2>/dev/null; then`,
    `  (until grep -qs "\\"pid\\": *$$" ${site.path('commDir/info/server.json')}; do sleep 0.01; done; kill -9 $$) &`,
    'fi',
    `exec ${real} "$@"`,
  );
  await site.expectExit(0, 'start-copy', { env: { DISTMON_TEMPORAL_BIN: dying } });
  site.expectEqualDatabases();
  expect(site.read('server.calls')).toBe('\n\n');
});
