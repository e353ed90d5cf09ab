import { expect, test } from 'vitest';
import { hasNamespaces, startMachines } from '../support/network.js';
import { expectStatus } from '../support/sandbox.js';
import { Site } from '../support/site.js';
import { use } from '../support/use.js';

test.runIf(hasNamespaces)(
  'on three machines, a host that is cut off for a while loses and repeats nothing',
  { tags: 'long' },
  async () => {
    const site = use(new Site({ properties: ['heartbeatTimeout=2'] }));
    const [central, app1, app2] = await startMachines(site, ['central', 'app1', 'app2']);
    const local = central.start('server');
    await local.says(/Temporal server: 127\.0\.0\.1:/);
    // Each knows only commDir, and finds its host by the machine's name.
    const workers = [app1, app2].map((machine) => {
      site.write(`${machine.name}/distribution_monitor_cmd.properties`, [`commDir=${site.path('commDir')}`]);
      return machine.start('worker', machine.name);
    });
    await workers[0].says(/runs on central and listens only there/);
    expect(expectStatus(await local.stop(), 0).stderr).not.toMatch(/Warning/);
    await central.start(`server --ip ${central.address}`).says(/Warning: .* no authentication and no TLS/);

    const [finish, goOn] = ['export.NOKEY', 'import.SAPAPPL0'].map((job) => site.order('hold', job));
    const copy = central.start('start-copy');
    await site.sees('start', 'export.NOKEY');
    await site.sees('start', 'import.SAPAPPL0');
    app2.cutOff();
    finish();
    await site.shows('APP2', 'export', 'NOKEY=++');
    const status = central.start('status --watch');
    await status.says(/APP2 has stopped polling/);
    await status.stop();
    expect(site.starts('import.NOKEY')).toEqual([]);

    app2.reconnect();
    await site.shows('APP2', 'import', 'NOKEY=+');
    goOn();
    expectStatus(await copy.ended, 0);
    site.expectEqualDatabases();
    expect(site.calls()).toHaveLength(2 * 11);
  },
);
