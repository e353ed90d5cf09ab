// Runs the PostgreSQL tests with each given release as the source, into that release and into the newest. Missing
// releases are installed from conda-forge with micromamba. With --install, that is all.
import { execFileSync, spawnSync } from 'node:child_process';
import { delimiter, join } from 'node:path';
import { binariesOf, NEWEST, RELEASES } from '../test/support/postgres.js';

const args = process.argv.slice(2);
const given = args.filter((arg) => /^\d+$/.test(arg)).map(Number);
const releases = given.length > 0 ? given : [13, 14, 15, 16, 17, NEWEST];

for (const release of new Set([...releases, NEWEST])) {
  if (binariesOf(release)) continue;
  const folder = join(RELEASES, String(release));
  console.error(`Installing PostgreSQL ${release} into ${folder}`);
  const creation = [
    'create',
    '--quiet',
    '--yes',
    '--prefix',
    folder,
    '--channel',
    'conda-forge',
    `postgresql=${release}`,
  ];
  execFileSync('micromamba', creation, { stdio: ['ignore', 'ignore', 'inherit'] });
}

const failed = (args.includes('--install') ? [] : releases).filter((release) => {
  console.error(`PostgreSQL ${release}`);
  const env = {
    ...process.env,
    DISTMON_TEST_POSTGRES: release,
    PATH: binariesOf(release) + delimiter + process.env.PATH,
  };
  return spawnSync('npx', ['vitest', 'run', 'test/loader/postgres'], { env, stdio: 'inherit' }).status !== 0;
});
if (failed.length > 0) {
  console.error(`The tests failed with PostgreSQL ${failed.join(', ')}.`);
  process.exitCode = 1;
}
