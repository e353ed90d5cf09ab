import { expect, test } from 'vitest';
import { runChaos } from '../support/chaos.js';
import { hasPostgres } from '../support/postgres.js';

const RUNS = [[1, 'sqlite'], ...(hasPostgres ? [[2, 'postgres']] : [[2, 'sqlite']])];

test.runIf(process.platform === 'linux').each(RUNS)(
  'random kills with seed %i on %s lose and double nothing',
  async (seed, database) => {
    const { killed, ...result } = await runChaos({ seed, database, kills: 8, rows: 5000 });
    expect(killed.length).toBeGreaterThan(0);
    expect(result).toEqual({ seed, lost: 0, doubled: 0, overlaps: 0, isEqual: true });
  },
);
