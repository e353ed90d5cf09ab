import { execFileSync } from 'node:child_process';
import { inSite, STAND_IN } from '../timed-site.js';

export default {
  title: '200 jobs of 2 s on 4 slots',
  target: 1.1,
  setUp({ scale }) {
    const packages = Array.from({ length: Math.round(200 * scale) }, (_, index) => ({ name: `P${index}`, export: 2 }));
    const inExport = (work) => () =>
      inSite({ packages, speeds: { H1: 1 }, slots: 4 }, async (site) => {
        const seconds = await work(site);
        site.expectEachJobRanOnce(['export']);
        return { seconds };
      });
    return { contenders: { distmon: inExport(byDistmon), xargs: inExport(byXargs) } };
  },
};

/** The Temporal server is up beforehand. The command starts and stops its worker within the time. */
async function byDistmon(site) {
  await site.start('server').says(/Web UI/);
  await site.expectExit(0, 'prepare');
  return (await site.time('export --host H1')).seconds;
}

function byXargs(site) {
  for (const { name } of site.packages) site.write(`H1/${name}.cmd`, [`dir: "${name}.TOC"`]);
  const job = '"$0" -ctf E ../dictionary/$1.STR DDLORA.TPL $1.TSK ORA -l $1.log && "$0" -e $1.cmd -l $1.log';
  const start = performance.now();
  execFileSync('xargs', ['-P4', '-n1', 'sh', '-c', job, STAND_IN], {
    input: site.packages.map(({ name }) => name).join('\n'),
    cwd: site.path('H1'),
    env: { ...site.env, TIMES: site.path('times/H1'), CALLS: site.path('calls') },
  });
  return (performance.now() - start) / 1000;
}
