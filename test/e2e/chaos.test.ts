import { expect, test } from 'vitest';
import { runChaos } from '../support/chaos.js';

test.runIf(process.platform === 'linux').each([1, 2])(
  'random kills with seed %i lose and double nothing',
  async (seed) => {
    const { killed, ...result } = await runChaos({ seed, kills: 8, rows: 5000 });
    expect(killed.length).toBeGreaterThan(0);
    expect(result).toEqual({ seed, lost: 0, doubled: 0, overlaps: 0, isEqual: true });
  },
);
