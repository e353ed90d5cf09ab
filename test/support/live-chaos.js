import { setTimeout as sleep } from 'node:timers/promises';
import { differences, randomNumbers, VICTIMS } from './chaos.js';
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
/** The checks, a create and the verification do not wait for the target, so the operator runs the command again. */
const LOST_SERVER =
  /The Temporal server .*(stopped answering|does not answer: )|The connection to \S+ was lost|Cannot connect to postgres/;
const COPY_LIMIT_MS = 400_000;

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
  const starters = [
    () => site.start('start-copy'),
    ...(isLocal
      ? []
      : [() => site.startIn('server', 'server'), () => site.startWorker('APP1'), () => site.startWorker('APP2')]),
  ];
  const runs = starters.map((start) => start());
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
    for (
      const deadline = Date.now() + COPY_LIMIT_MS;
      record('result').state !== 'complete';
      await sleep(50 + random() * 700)
    ) {
      const story = () => `${JSON.stringify(killed)}:\n${[...runs, cutover].map((run) => run?.output).join('\n')}`;
      const hasLostServer = LOST_SERVER.test(runs[0].output);
      if (typeof runs[0].status === 'number' && runs[0].status !== 0 && !hasLostServer)
        throw new Error(`Seed ${seed}: start-copy gave up after ${story()}`);
      if (Date.now() > deadline) throw new Error(`Seed ${seed}: the copy hangs after ${story()}`);
      for (const [index, run] of runs.entries())
        if (run.status !== undefined && run.status !== 0) runs[index] = starters[index]();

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
      killed: killed.map(({ stage, kind }) => `${kind} while ${stage}`),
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
