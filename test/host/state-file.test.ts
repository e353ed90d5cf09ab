import { expect, test } from 'vitest';
import { StateFile } from '../../src/host/state-file.js';
import { addToLedger, emptyLedger } from '../../src/planning/ledger.js';
import { Sandbox } from '../support/sandbox.js';
import { use } from '../support/use.js';

test('an editor that saves an old view of the file changes only what was edited', async () => {
  const box = use(new Sandbox());
  const packages = ['A', 'B', 'C'].map((name) => ({ name, kind: 'tables', host: 'H' }));
  const journal = { plan: { id: 'plan', packages }, ledger: emptyLedger() };
  const happen = (name, state) =>
    addToLedger(journal.ledger, { name, phase: 'export', generation: 1, state, host: 'H' });
  const file = new StateFile(box.dir, 'H', 'export');
  happen('A', 'failed');
  await file.write(journal);
  const opened = box.read('export_state.properties');

  happen('B', 'done');
  await file.write(journal);
  happen('C', 'running');
  box.write('export_state.properties', opened.replace('A=-', 'a = 0').replace('C=0', 'C=++'));
  expect(await file.readEdits(journal)).toEqual([{ name: 'A', from: '-', to: '0' }]);
  expect(await file.readEdits({ ...journal, plan: { id: 'another', packages } })).toEqual([]);
});

test('an edit that is saved between a look and a write is not overwritten', async () => {
  const box = use(new Sandbox());
  const journal = { plan: { id: 'plan', packages: [{ name: 'A', kind: 'tables', host: 'H' }] }, ledger: emptyLedger() };
  const file = new StateFile(box.dir, 'H', 'export');
  await file.write(journal);
  expect(await file.readEdits(journal)).toEqual([]);
  box.edit('export_state.properties', (text) => text.replace('A=0', 'A=++'));
  await file.write(journal);
  expect(await file.readEdits(journal)).toEqual([{ name: 'A', from: '0', to: '++' }]);
});
