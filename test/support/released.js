import { execFile, spawnSync } from 'node:child_process';
import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { ROOT } from './sandbox.js';

const run = promisify(execFile);
const COMMIT = '63580d9';

export const HAS_FIRST_RELEASE = spawnSync('git', ['cat-file', '-e', `${COMMIT}^{commit}`], { cwd: ROOT }).status === 0;

/** Builds release 0.1.0 from the repository's history, in a sandbox, and returns its folder. Only it needs libsql. */
export async function buildFirstRelease(box) {
  const folder = box.path('0.1.0');
  mkdirSync(folder);
  await run('git', ['archive', '--output', box.path('0.1.0.tar'), COMMIT], { cwd: ROOT });
  await run('tar', ['-xf', box.path('0.1.0.tar')], { cwd: folder });
  symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'));
  box.edit('0.1.0/tsconfig.json', (text) => text.replace('"compilerOptions": {', '$& "noCheck": true,'));
  await run(process.execPath, ['scripts/build.js'], { cwd: folder });
  return folder;
}
