// What the benchmarks that copy a database into PostgreSQL have in common.
import { mkdir, readFile, rm } from 'node:fs/promises';
import { cpus } from 'node:os';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { execa } from 'execa';
import { binaries, startCluster } from '../../test/support/postgres.js';

/** For each kind of job of the other tools. distmon chooses its own numbers. */
export const JOBS = 2;

/** Durability is on, and the rest is what one would set for a migration. pgcopydb asks for this much memory anyway. */
export const SERVER_SETTINGS = [
  'fsync = on',
  'shared_buffers = 1GB',
  'maintenance_work_mem = 1GB',
  'min_wal_size = 16GB',
  'max_wal_size = 16GB',
  'checkpoint_timeout = 1h',
  'autovacuum = off',
];

const root = new URL('../../', import.meta.url);
const manifest = JSON.parse(await readFile(new URL('package.json', root), 'utf8'));
const DISTMON = fileURLToPath(new URL(manifest.bin.distmon, root));
const TARGET = 'copy';

export function run(program, args, options = {}) {
  return execa(program, args, { env: { PATH: `${binaries}${delimiter}${process.env.PATH}` }, ...options });
}

export async function psql(url, sql) {
  return (await run('psql', ['-XqAt', '-v', 'ON_ERROR_STOP=1', url], { input: sql })).stdout;
}

export async function versionOf(program) {
  return /\d+\.\d+(\.\d+)?/.exec((await run(program, ['--version'])).stdout)[0];
}

/** Like `Promise.all` over `map`, with `JOBS` at a time. */
export async function mapInJobs(items, work) {
  const [queue, results] = [items.entries(), []];
  const job = async () => {
    for (const [index, item] of queue) results[index] = await work(item);
  };
  await Promise.all(Array.from({ length: JOBS }, job));
  return results;
}

/** Rows for each table: the second has half as many as the first, the third a third, and so on. */
export function skewedRows(tables, total) {
  const weights = Array.from({ length: tables }, (_, index) => 1 / (index + 1));
  const sum = weights.reduce((one, other) => one + other);
  const rest = weights.slice(1).map((weight) => Math.ceil((total * weight) / sum));
  return [total - rest.reduce((one, other) => one + other, 0), ...rest];
}

/**
 * The server that all contenders copy into. `describe(url)` sums up a copy's content as text, and `expected` is that
 * text for the source. A `copy` gets the URL of an empty database and an empty folder.
 */
export async function startTarget({ folder, expected, describe }) {
  const cluster = await startCluster({ settings: SERVER_SETTINGS });
  const work = join(folder, 'work');

  const measure = async (copy) => {
    const url = cluster.createDatabase(TARGET);
    try {
      await mkdir(work, { recursive: true });
      cluster.psql('postgres', 'CHECKPOINT');
      await run('sync', []);
      const idleBefore = idleSeconds();
      const seconds = await secondsOf(() => copy(url, work));
      const figures = { seconds, idleCoreSeconds: idleSeconds() - idleBefore };
      // The check is the same work after every copy, so its time shows how the machine's speed drifts.
      const checkSeconds = await secondsOf(async () => refuseDifference(await describe(url), expected));
      return { ...figures, checkSeconds };
    } finally {
      cluster.psql('postgres', `DROP DATABASE ${TARGET} WITH (FORCE)`);
      await rm(work, { recursive: true, force: true });
    }
  };

  return {
    baseline: (copy) => () => measure(copy),
    distmon:
      (from, ...options) =>
      () =>
        measure((url) =>
          run(process.execPath, [DISTMON, 'start-copy', '--from', from, '--to', url, ...options], { cwd: work }),
        ),
    versions: { distmon: manifest.version, PostgreSQL: await versionOf('postgres') },
    destroy: cluster.destroy,
  };
}

async function secondsOf(work) {
  const start = performance.now();
  await work();
  return (performance.now() - start) / 1000;
}

function idleSeconds() {
  return cpus().reduce((sum, { times }) => sum + times.idle, 0) / 1000;
}

function refuseDifference(found, expected) {
  if (found !== expected) throw new Error(`The copy differs from the source.\nSource:\n${expected}\nCopy:\n${found}`);
}
