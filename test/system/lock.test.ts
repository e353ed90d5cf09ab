import { expect, test } from 'vitest';
import { lockHolder, tryLock } from '../../src/system/lock.js';
import { identify } from '../../src/system/processes.js';
import { Sandbox } from '../support/sandbox.js';
import { use } from '../support/use.js';

test('of many that find a dead holder, one takes over, although a live process has its id', async () => {
  const box = use(new Sandbox());
  box.write('lock/7', JSON.stringify({ ...identify(), started: 'before the last reboot' }));
  const winners = (await Promise.all(Array.from({ length: 20 }, () => tryLock(box.path('lock'))))).filter(
    (result) => result.release,
  );
  expect(winners).toHaveLength(1);
  expect(await lockHolder(box.path('lock'))).toEqual(identify());
  await winners[0].release();
  expect(await lockHolder(box.path('lock'))).toBeUndefined();
});

test('a holder on another machine counts as alive', async () => {
  const box = use(new Sandbox());
  const holder = { machine: 'elsewhere', pid: 1, started: '' };
  box.write('lock/1', JSON.stringify(holder));
  expect(await tryLock(box.path('lock'))).toEqual({ holder });
});
