import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { expect, onTestFinished, test } from 'vitest';
import { identify, isAlive, isGroupAlive } from '../../src/system/processes.js';
import { kill } from '../support/sandbox.js';

// Linux's ps knows the options that are used on macOS, so that path can be run here.
test.each([...new Set([process.platform, 'darwin'])])(
  'as on %s, a group lives on after its leader',
  async (platform) => {
    const real = Object.getOwnPropertyDescriptor(process, 'platform');
    const leader = spawn('sh', ['-c', 'sleep 600 & echo ready; wait'], { detached: true });
    await once(leader.stdout, 'data');
    Object.defineProperty(process, 'platform', { value: platform });
    onTestFinished(() => {
      Object.defineProperty(process, 'platform', real);
      kill(-leader.pid);
    });

    const identity = identify(leader.pid);
    const predecessor = { ...identity, started: 'earlier' };
    expect([isAlive(identity), isAlive(predecessor), isGroupAlive(predecessor)]).toEqual([true, false, false]);
    leader.kill('SIGKILL');
    await once(leader, 'exit');
    expect([isAlive(identity), isGroupAlive(identity)]).toEqual([false, true]);
  },
);
