import { join } from 'node:path';
import { run } from '../support/database-copy.js';
import { postgresCase, UNVERIFIED } from '../support/postgres-case.js';

export default postgresCase({
  title: 'Pagila',
  goals: { distmon: 2, [UNVERIFIED]: 2 },
  // At this size, pg_dump and pg_restore are done before any server could start.
  baseline: 'pgcopydb',
  async fill(url) {
    const folder = process.env.DISTMON_SAMPLES;
    if (!folder) throw new Error('Set DISTMON_SAMPLES to a folder with pagila/pagila-schema.sql and pagila-data.sql.');
    const files = ['schema', 'data'].flatMap((name) => ['-f', join(folder, `pagila/pagila-${name}.sql`)]);
    await run('psql', ['-Xq', '-v', 'ON_ERROR_STOP=1', ...files, url]);
  },
});
