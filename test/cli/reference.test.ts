import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../support/sandbox.js';

test('docs/reference.md is what npm run docs generates', () => {
  const generated = execFileSync(process.execPath, [join(ROOT, 'scripts/reference.js')], { encoding: 'utf8' });
  expect(readFileSync(join(ROOT, 'docs/reference.md'), 'utf8')).toBe(generated);
});
