import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { startOperator } from './chaos-operator.js';
import { startCluster } from './postgres.js';
import { kill } from './sandbox.js';
import { Site, smallPostgresSource, smallSource } from './site.js';
import { snapshot } from './sqlite.js';

/** How each kind of process shows in the process list. */
export const VICTIMS = {
  R3load: /bin\/r3load\.js/,
  'start script': /gate\.sh/,
  wrapper: /wrapper\.js/,
  worker: /local-worker\.js|main\.js worker/,
  CLI: /main\.js start-copy/,
  server: /server start-dev/,
};
/** Makes each load of ORDERS stop over in mid-COPY, so that there is a moment to hit. */
const slowLoad = (rows) => `
  CREATE FUNCTION dawdle(belnr text) RETURNS bool LANGUAGE sql AS 'SELECT pg_sleep(CASE WHEN belnr::int % ${Math.floor(rows / 6)} = 0 THEN 0.4 ELSE 0 END) IS NOT NULL';
  ALTER TABLE "ORDERS" ADD CHECK (dawdle("BELNR"));`;
/** Its dump has several chunks, which the import reads as they are written, and its indexes are built side by side. */
const wholeTable = (rows) => `
  CREATE TABLE wide (id int PRIMARY KEY, mandt text REFERENCES "T000", body text);
  INSERT INTO wide SELECT n, '100', (SELECT string_agg(md5(n::text || k), '') FROM generate_series(1, 30) k) FROM generate_series(1, ${rows}) n;
  CREATE INDEX ON wide (mandt); CREATE INDEX ON wide (left(body, 9));`;
const COPY_LIMIT_MS = 200_000;

/**
 * Runs one copy and kills its processes at random moments, at most `kills` times. Whatever is killed is started again
 * with the same command. A PostgreSQL target is also stopped without warning in mid-load.
 * Odd seeds use `--local`, even ones a server and workers of their own. Two seeds in three spread and move packages.
 */
export async function runChaos({ seed, kills, rows = 20_000, database = 'sqlite' }) {
  const [source, target] = database === 'postgres' ? [await startCluster(), await startCluster()] : [];
  const random = randomNumbers(seed);
  const isLocal = seed % 2 === 1;
  const moves = seed % 3 !== 1;
  const site = new Site({
    sql: smallSource(rows),
    urls: source && {
      source: source.createDatabase('erp', smallPostgresSource(rows) + slowLoad(rows) + wholeTable(rows)),
      target: target.createDatabase('erp'),
    },
    properties: [
      'retries=100',
      'heartbeatTimeout=2',
      'overlapFrom=0',
      `local=${isLocal}`,
      `rebalance=${moves}`,
      `spreadSplitTables=${moves}`,
    ],
    files: {
      'table_splitter_tables.txt': ['ORDERS%3', 'NOKEY%2'],
      'package_splitter_tables.txt': source ? ['NOKEY', 'wide'] : ['NOKEY'],
      'gate/watch-overlap': [''],
      ...(moves && { 'distribution.txt': [] }),
    },
  });
  const operator = startOperator(site, { seed, isLocal, limitMs: COPY_LIMIT_MS });
  const killed = [];
  try {
    for (; !operator.isDone(); await sleep(50 + random() * 700)) {
      operator.restartWhatEnded(killed);
      // Kills are spread over the copy. Otherwise all would be spent on its slow start.
      const allowed = Math.min(kills, 1 + Math.floor((site.calls().length * kills) / 24));
      const mayKill = killed.length < allowed;
      const mayStopTarget = !killed.includes('target server') || (mayKill && random() < 0.3);
      if (target && mayStopTarget && target.psql('erp', 'SELECT count(*) FROM pg_stat_progress_copy') !== '0') {
        target.stopImmediately();
        target.start();
        killed.push('target server');
      } else if (mayKill) {
        const victim = chooseVictim(site, random);
        if (victim && kill(victim.pid)) killed.push(victim.kind);
      }
    }
    return {
      seed,
      killed,
      overlaps: site.calls().filter(({ event }) => event === 'overlap').length,
      ...differences(
        ...(source
          ? [source, target].map((cluster) => cluster.snapshot('erp'))
          : [site.source, site.target].map(snapshot)),
      ),
    };
  } finally {
    await site.destroy();
    for (const cluster of source ? [source, target] : []) cluster.destroy();
  }
}

function chooseVictim(site, random) {
  const pick = (list) => list[Math.floor(random() * list.length)];
  const kind = pick([...Object.keys(VICTIMS), 'R3load', 'R3load', 'wrapper']);
  const victim = pick(site.processes().filter(({ command }) => VICTIMS[kind].test(command)));
  return victim && { kind, pid: victim.pid };
}

export function differences(source, target) {
  const balance = new Map();
  for (const [side, sign] of [
    [source, 1],
    [target, -1],
  ]) {
    for (const [table, rows] of Object.entries(side.rows)) {
      for (const row of rows) balance.set(`${table} ${row}`, (balance.get(`${table} ${row}`) ?? 0) + sign);
    }
  }
  const total = (sign) => [...balance.values()].reduce((sum, count) => sum + Math.max(count * sign, 0), 0);
  return { lost: total(1), doubled: total(-1), isEqual: isDeepStrictEqual(source, target) };
}

/** A linear congruential generator. The seed fixes the choices; the moments also depend on the machine. */
export function randomNumbers(seed) {
  let state = Math.imul(seed, 2_654_435_761);
  return () => {
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
    return state / 2 ** 32;
  };
}
