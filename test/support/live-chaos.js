import { setTimeout as sleep } from 'node:timers/promises';
import { differences, randomNumbers, VICTIMS } from './chaos.js';
import { startOperator } from './chaos-operator.js';
import { countKeepers, countReplication, EVERYTHING, LOGICAL, SHOP, startApplication } from './live-database.js';
import { startCluster } from './postgres.js';
import { kill } from './sandbox.js';
import { Site } from './site.js';

const PROCESSES = {
  ...VICTIMS,
  CLI: /main\.js (start-copy|cutover)/,
  keeper: /live\.js keep/,
  'cut-over tool': /live\.js (subscribe|cutover|remove)/,
};
const KINDS = {
  copying: ['keeper', 'keeper', 'worker', 'server', 'CLI', 'R3load', 'wrapper', 'target server'],
  following: ['worker', 'server', 'CLI', 'target server'],
  'cutting over': ['cut-over tool', 'cut-over tool', 'worker', 'server', 'CLI', 'target server'],
};
const COPY_LIMIT_MS = 400_000;
const nameOf = ({ stage, kind }) => `${kind} while ${stage}`;

/**
 * Copies a database with --follow while it is written to, and kills a third of `kills` processes in each stage: the copy
 * of the snapshot, the following and the cut-over. Odd seeds use `--local`, even ones a server and workers of their own.
 */
export async function runLiveChaos({ seed, kills }) {
  const [source, target] = [await startCluster({ settings: LOGICAL }), await startCluster({ settings: LOGICAL })];
  const random = randomNumbers(seed);
  const isLocal = seed % 2 === 1;
  // A crash of the target empties an unlogged table, which the verification would rightly find.
  const urls = {
    source: source.createDatabase('shop', `${SHOP} ALTER TABLE cache SET LOGGED`),
    target: target.createDatabase('shop'),
  };
  const site = new Site({
    urls,
    properties: ['follow', 'retries=100', 'heartbeatTimeout=2', 'overlapFrom=0', `local=${isLocal}`],
    files: {
      'table_splitter_tables.txt': ['account%2'],
      'package_splitter_tables.txt': ['keyless', 'staging'],
      'distribution.txt': [],
      'gate/watch-overlap': [''],
    },
  });
  const application = startApplication(source, 'shop', EVERYTHING);
  const operator = startOperator(site, { seed, isLocal, limitMs: COPY_LIMIT_MS });
  const killed = [];
  const share = Math.ceil(kills / 3);
  const record = (name) => site.has(`commDir/info/${name}.json`) && JSON.parse(site.read(`commDir/info/${name}.json`));
  const killsIn = (stage) => killed.filter((each) => each.stage === stage).length;
  let [cutover, complaints] = [];

  const strike = (stage) => {
    const kind = KINDS[stage][Math.floor(random() * KINDS[stage].length)];
    if (kind === 'target server') {
      target.stopImmediately();
      target.start();
      return killed.push({ stage, kind });
    }
    const found = site.processes().filter(({ command }) => PROCESSES[kind].test(command));
    // All keepers at once would lose the snapshot, as is tested elsewhere.
    const isLastKeeper = kind === 'keeper' && countKeepers(source, 'shop') < 2;
    if (found.length > 0 && !isLastKeeper && kill(found[Math.floor(random() * found.length)].pid))
      killed.push({ stage, kind });
  };

  try {
    for (; record('result').state !== 'complete'; await sleep(50 + random() * 700)) {
      operator.restartWhatEnded(killed.map(nameOf), cutover);
      const following = record('measures/live/following');
      if (following?.isSubscribed && killsIn('following') >= share) complaints ??= await application.stop();
      // A cut-over whose tool or target is killed is refused, and asked for again.
      if (complaints !== undefined && (!cutover || (cutover.status !== undefined && cutover.status !== 0)))
        cutover = site.start('cutover --yes');
      const stage = cutover ? 'cutting over' : following ? 'following' : 'copying';
      const allowed = stage === 'copying' ? Math.min(share, 1 + Math.floor((site.calls().length * share) / 16)) : share;
      const isUnderWay = stage !== 'cutting over' || !following.isEnabled;
      if (killsIn(stage) < allowed && isUnderWay) strike(stage);
    }
    source.psql('shop', 'REFRESH MATERIALIZED VIEW total');
    return {
      seed,
      killed: killed.map(nameOf),
      overlaps: site.calls().filter(({ event }) => event === 'overlap').length,
      left: countReplication(source, 'shop') + countReplication(target, 'shop') + countKeepers(source, 'shop'),
      failedStatements: complaints ? 1 : 0,
      ...differences(source.snapshot('shop'), target.snapshot('shop')),
    };
  } finally {
    await application.stop();
    await site.destroy();
    for (const cluster of [source, target]) cluster.destroy();
  }
}
