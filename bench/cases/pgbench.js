import { run } from '../support/database-copy.js';
import { postgresCase, UNVERIFIED } from '../support/postgres-case.js';

export default postgresCase({
  title: "pgbench's database: one large table",
  goals: { distmon: 1.2, [UNVERIFIED]: 0.95 },
  fill: (url, scale) => run('pgbench', ['-i', '-q', '-s', String(Math.ceil(100 * scale)), '--foreign-keys', url]),
});
