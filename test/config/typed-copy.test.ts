import { DatabaseSync as Database } from '@photostructure/sqlite';
import { expect, test } from 'vitest';
import { CommDir } from '../../src/commdir/commdir.js';
import { readHostSetup } from '../../src/commdir/copy-state.js';
import { Toolbox } from '../../src/tools/toolbox.js';
import { Workbench } from '../loader/workbench.js';
import { prepare } from '../support/activities.js';
import { Sandbox } from '../support/sandbox.js';
import { SapSite } from '../support/sap-site.js';
import { use } from '../support/use.js';

test('quoted names and comments in the lists and in an order file reach the plan', async () => {
  const site = use(
    new SapSite({
      files: {
        'package_splitter_tables.txt': ["'MSEG' # large", '"mkpf"'],
        'table_splitter_tables.txt': ["'CDCLS'%2"],
        'R3ta_hints.txt': ['"CDCLS" MANDT CHANGENR'],
        'distribution.txt': ['"SAPUSER"="app2"', "'MSEG.STR' = 'APP2'"],
        'OrderBy.txt': ['"CDCLS-2"', '"SAPVIEW"'],
      },
    }),
  );
  await prepare(site);
  expect(site.read('comm/R3ta/R3ta_hints.txt')).toBe('CDCLS MANDT CHANGENR\n');
  const hosts = Object.fromEntries(site.plan.packages.map(({ name, host }) => [name, host]));
  expect(hosts).toMatchObject({ SAPUSER: 'APP2', MSEG: 'APP2', MKPF: expect.any(String) });
  site.write('comm/APP2/export_order_by.txt', ['SAPUSER # first', '"MSEG"']);
  const { order } = await readHostSetup(new CommDir(site.path('comm')), site.plan, 'APP2');
  expect(order.export).toEqual(['SAPUSER', 'MSEG']);
});

test('the built-in R3ta cuts on the hinted column that gives even parts', async () => {
  const bench = new Workbench(`
    CREATE TABLE t (id INTEGER PRIMARY KEY, mandt NOT NULL, k INTEGER NOT NULL);
    INSERT INTO t VALUES (1, 100, 40), (2, 100, 30), (3, 100, 20), (4, 100, 10)`);
  bench.write('R3ta_hints.txt', 't MANDT, gone K\n');
  expect(await bench.copyInParts('t%2')).toEqual(['WHERE ("k" <= 20)', 'WHERE ("k" > 20)']);
});

test('the secret that the tools get is the one that is masked', async () => {
  const box = use(new Sandbox());
  box.write('profile', ['DB_PASSWORD="s3 #cret" # new']);
  const { env, mask } = await Toolbox.open({ tools: 'sap', workDir: box.dir, profile: 'profile' });
  expect([env.DB_PASSWORD, mask('as s3 #cret.')]).toEqual(['s3 #cret', 'as ***.']);
});

test('each command that uses a profile shows its warning once', { tags: 'long' }, async () => {
  const site = use(new SapSite({ properties: ['verify=off'] }));
  for (const name of ['export_profile', 'import_profile']) site.edit(name, (text) => `${text}PW=hush # hush\n`);
  const warned = ({ output }) => {
    expect(output).not.toContain('hush');
    return output.match(/(?<=^Warning: \S*)(ex|im)port(?=_profile:6: in the value of PW)/gm)?.sort();
  };
  expect(warned(await site.expectExit(0, 'prepare'))).toEqual(['export', 'import']);
  expect(warned(await site.run('doctor --host APP1'))).toEqual(['export', 'import']);
  const worker = site.start('worker --host APP1');
  await Promise.all([worker.says(/export_profile:6/), worker.says(/import_profile:6/)]);
  await worker.stop();
  expect(warned(await site.expectExit(0, 'export --host APP1'))).toEqual(['export']);
  expect(warned(await site.expectExit(0, 'import --test --host APP1'))).toEqual(['import']);
  expect(warned(await site.expectExit(0, 'start-copy --local'))).toEqual(['export', 'import']);
});

test('a quick start keeps a # in a URL, also in the profiles that 0.1.0 wrote', { tags: 'long' }, async () => {
  const box = use(new Sandbox());
  const source = new Database(box.path('a #b.db'));
  source.exec('CREATE TABLE t (a); INSERT INTO t VALUES (1)');
  source.close();
  const command = ['start-copy', '--dir', 'work', '--from', 'sqlite:a #b.db', '--to', 'sqlite:c #d.db'];
  expect((await box.expectExit(0, command)).output).not.toContain('Warning');
  expect([box.has('c #d.db'), box.has('c')]).toEqual([true, false]);

  const target = `sqlite:${box.path('new #1.db')}`;
  const readTarget = async () =>
    (await Toolbox.open({ tools: 'builtin', workDir: box.path('work'), profile: 'import.profile' })).env.DISTMON_DB_URL;
  box.write('work/import.profile', [`DISTMON_DB_URL=${target}`]);
  expect(await readTarget()).toBe(`sqlite:${box.path('new')}`);
  box.edit('work/distribution_monitor_cmd.properties', (text) => text.replace(/^# Quote.*\n/m, ''));
  expect(await readTarget()).toBe(target);

  box.write('work/import.profile', [`DISTMON_DB_URL=sqlite:${box.path('c #d.db')}`]);
  expect((await box.expectExit(0, command)).output).toContain('holds this copy already');
});
