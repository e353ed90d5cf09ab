import { readFileSync, statSync } from 'node:fs';
import { execaNode } from 'execa';
import { afterAll, expect, test } from 'vitest';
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
