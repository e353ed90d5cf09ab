// Installs and builds whatever is missing or out of date. It runs before anything is installed, so it needs only Node.
import { spawnSync } from 'node:child_process';
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));
const changed = (path) => statSync(join(root, path), { throwIfNoEntry: false })?.mtimeMs ?? 0;

function npm(command) {
  const { status } = spawnSync(`npm ${command}`, { cwd: root, shell: true, stdio: ['ignore', 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}

// npm runs `prepare` before it packs and at the end of an install, which must not set off another.
const isInstalled = process.argv.includes('--prepare')
  ? changed('node_modules/typescript') > 0
  : changed('node_modules/.package-lock.json') >= changed('package-lock.json');
// The last two undo what is inherited from an `npm install --global` of a git URL.
if (!isInstalled) npm('ci --include=dev --ignore-scripts --global=false --prefix=.');

const sources = readdirSync(join(root, 'src'), { recursive: true }).map((name) => join('src', name));
const newest = Math.max(...[...sources, 'node_modules/.package-lock.json', 'tsconfig.json'].map(changed));
if (changed('dist/workflow-bundle.js') < newest) npm('run --silent build');
