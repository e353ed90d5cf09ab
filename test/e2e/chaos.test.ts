import { expect, test } from 'vitest';
import { runChaos } from '../support/chaos.js';
import { runLiveChaos } from '../support/live-chaos.js';
import { hasPostgres } from '../support/postgres.js';
import { ROOT } from '../support/sandbox.js';
import { Site } from '../support/site.js';
import { use } from '../support/use.js';

const RUNS = [
  { seed: 1, database: 'sqlite', tags: ['long'] },
  { seed: 2, database: hasPostgres ? 'postgres' : 'sqlite', tags: [] },
];

for (const { seed, database, tags } of RUNS) {
  test.runIf(process.platform === 'linux')(
    `random kills with seed ${seed} on ${database} lose and double nothing`,
    { tags },
    async () => {
      const { killed, ...result } = await runChaos({ seed, database, kills: 8, rows: 5000 });
      expect(killed.length).toBeGreaterThan(0);
      expect(result).toEqual({ seed, lost: 0, doubled: 0, overlaps: 0, isEqual: true });
    },
  );
}

test.runIf(process.platform === 'linux' && hasPostgres)(
  'random kills in every stage of a live copy lose and double nothing, and leave no slot',
  { tags: 'long', timeout: 600_000 },
  async () => {
    const { killed, ...result } = await runLiveChaos({ seed: 1, kills: 12 });
    expect(killed.length).toBeGreaterThan(6);
    expect(result).toEqual({ seed: 1, lost: 0, doubled: 0, overlaps: 0, left: 0, failedStatements: 0, isEqual: true });
  },
);

test.runIf(process.platform === 'linux')('two R3loads on one package would be noticed', async () => {
  const site = use(new Site({ files: { 'gate/watch-overlap': [''] } }));
  site.order('hold', 'import.P');
  const start = () =>
    site.start('-i P.cmd', { program: [`${ROOT}/test/support/gate.sh`], env: { GATE: site.path('gate') } });
  start();
  await site.sees('start', 'import.P');
  start();
  await site.sees('start', 'import.P', 2);
  expect(site.calls().map(({ event }) => event)).toEqual(['start', 'overlap', 'start']);
});
