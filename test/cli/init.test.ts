import { readFileSync, statSync } from 'node:fs';
import { execaNode } from 'execa';
import { afterAll, expect, test } from 'vitest';
import { Problems } from '../../src/config/problems.js';
import { loadSettings } from '../../src/config/settings.js';
import { Sandbox } from '../support/sandbox.js';

const box = new Sandbox();
afterAll(() => box.destroy());

test('init keeps the secrets that it is given in a file that only its user can read', async () => {
  const secrets = {
    webhookUrl: 'http://127.0.0.1/hook-marker',
    mailPassword: 'mail-marker',
    migrationKey: 'key-marker',
  };
  const options = Object.entries(secrets).flatMap(([name, value]) => [`--${name}`, value]);
  const main = new URL('../../dist/cli/main.js', import.meta.url);
  const { all } = await execaNode(main, ['init', '--dir', box.path('new'), ...options], { all: true });

  const properties = box.path('new/distribution_monitor_cmd.properties');
  for (const [name, value] of Object.entries(secrets))
    expect(readFileSync(properties, 'utf8')).toContain(`\n${name}=${value}\n`);
  expect(statSync(properties).mode & 0o777).toBe(0o600);
  expect(all).not.toContain('-marker');
});

test('what init is given reads back the same, and with no warning', async () => {
  const options = { migrationKey: 'a #b', mailPassword: "'p\\:w'", commDir: 'C:\\comm\\', r3szchkArgs: '-s DB #1 \\' };
  const words = Object.entries(options).flatMap(([name, value]) => [`--${name}`, value]);
  await box.expectExit(0, ['init', '--dir', 'odd', ...words, '--timeDir', '"my times"']);
  const problems = new Problems();
  const settings = await loadSettings(box.path('odd'), [], problems);
  expect(settings.options).toMatchObject({ ...options, timeDir: 'my times' });
  expect([...problems.errors, ...problems.warnings]).toEqual([]);
});
