import type { CommDir } from '../commdir/commdir.js';
import { monitorFor } from '../config/monitor.js';
import type { Problems } from '../config/problems.js';
import { runOptionsOf } from '../config/run-options.js';
import { type JournalEntry, latestEntries } from '../planning/ledger.js';
import { PHASES } from '../planning/plan.js';
import type { RunOptions } from '../planning/run.js';
import { checkPreparation, type Preparation, sourceSettings } from '../prepare/context.js';
import { removePreparation } from '../prepare/folders.js';
import { PreparationSteps } from '../prepare/steps.js';
import { plural } from '../status/figures.js';
import { messageOf, UsageError } from '../system/errors.js';
import { lockHolder, tryLock } from '../system/lock.js';
import type { Log } from '../system/log.js';
import type { Toolbox } from '../tools/toolbox.js';
import { type Call, type OpenCopy, openCopy, openModeLog } from './common/call.js';
import { checkTargetAhead } from './common/check-ahead.js';
import { checkLiveCopy } from './common/check-live.js';
import { checkSource } from './common/check-source.js';
import { accountForSource, giveUpLiveCopy } from './common/live-copy.js';
import { completed, interrupted, type Outcome, removalOutcome } from './common/outcome.js';
import { testConnection } from './common/test-connection.js';
import { knownHosts } from './common/this-host.js';
import { withConnection } from './common/with-server.js';
import { checkSpaceHere, toolboxHere } from './start-copy/check.js';

/** Prepares the copy, or with `test` and `cleanAll` tests the source or removes the preparation. */
export async function prepareCopy(call: Call): Promise<Outcome> {
  const { workDir, listener } = call;
  let preparation: Preparation | undefined;
  let options: RunOptions | undefined;
  const opened = await openCopy(call, async (settings, commDir, problems) => {
    const { test, cleanAll, tools = 'sap' } = settings.options;
    const isPlain = !test && !cleanAll && settings.options.commDir !== undefined;
    preparation = isPlain ? await checkPreparation(settings, commDir, problems, listener.say) : undefined;
    if (preparation && tools === 'builtin') await checkDatabases(preparation, problems);
    options = await problems.attempt(() => runOptionsOf(settings.options, { tools, mode: 'phases' }));
  });
  const { settings } = opened;
  const log = openModeLog(settings, 'prepare');
  listener.keepTranscript?.(workDir);
  if (settings.options.test) {
    const monitor = monitorFor(settings, settings.options.hostNames?.[0] ?? '', 'export');
    return completed([await testConnection(sourceSettings(settings), monitor, settings.options.tools ?? 'sap', log)]);
  }
  return whileNothingRuns(opened, log, () =>
    preparation && options ? run(opened, preparation, options) : clean(opened, log),
  ).finally(() => accountForSource(opened));
}

async function checkDatabases(preparation: Preparation, problems: Problems): Promise<void> {
  const { settings, commDir, tools, toolbox, pairing, inputs } = preparation;
  const openTarget = (): Promise<Toolbox> => toolboxHere({ settings, commDir, journal: undefined, tools }, 'import');
  const source = await checkSource({ toolbox, pairing, splits: inputs.splits ?? [], openTarget }, problems);
  const isReached = await checkTargetAhead({ settings, commDir, journal: undefined, pairing, source }, problems);
  const toolboxes = { source: toolbox, target: isReached && (await openTarget()) };
  if (source) await checkLiveCopy({ settings, commDir, pairing, source, toolboxes }, problems);
  await checkSpaceHere({ settings, commDir, journal: undefined, tools }, source, problems);
  preparation.source = source;
}

async function run(opened: OpenCopy, preparation: Preparation, options: RunOptions): Promise<Outcome> {
  const { commDir, listener } = opened;
  await refuseIfBegun(commDir);
  return withConnection(opened, async (connection) => {
    const workflow = await connection.copy.startPreparation(options);
    listener.say(connection.describe(workflow.id));
    await connection.serve({ preparation: new PreparationSteps(preparation, listener.signal) });
    const result = await workflow.resultUnless(listener.signal);
    if (!result) return interrupted(listener);
    const hosts = plural(preparation.hosts.length, 'host');
    return completed([`The copy is prepared: ${plural(result.packages, 'package')} to import, on ${hosts}.`]);
  });
}

/** A worker that merely waits for work is no obstacle. */
async function whileNothingRuns(opened: OpenCopy, log: Log, work: () => Promise<Outcome>): Promise<Outcome> {
  const { commDir } = opened;
  const lock = await tryLock(commDir.lock('prepare'));
  if ('holder' in lock) {
    throw new UsageError(
      `The copy is being prepared by process ${lock.holder.pid} on ${lock.holder.machine}.`,
      'wait for it, or stop it.',
    );
  }
  try {
    const plan = await commDir.plan.read();
    const retired = plan && (await commDir.hostsOf(plan)).retired;
    for (const host of (await knownHosts(opened)).filter((name) => !retired?.has(name))) {
      for (const phase of PHASES) {
        const holder = await lockHolder(commDir.phaseLock(host, phase));
        if (!holder || (await commDir.worker(host, phase).read())?.command === 'worker') continue;
        throw new UsageError(
          `The ${phase} of ${host} is running, as process ${holder.pid} on ${holder.machine}.`,
          'wait for it to end.',
        );
      }
    }
    const running = (await jobsOf(commDir)).find(({ state }) => state === 'running');
    if (running)
      throw new UsageError(
        `The ${running.phase} of ${running.name} is running on ${running.host}.`,
        'wait for it, or run distmon cancel.',
      );
    return await work();
  } catch (error) {
    log.error(messageOf(error));
    throw error;
  } finally {
    await lock.release();
  }
}

async function refuseIfBegun(commDir: CommDir): Promise<void> {
  const begun = (await jobsOf(commDir)).find(({ state }) => state !== 'waiting');
  if (!begun) return;
  throw new UsageError(
    `The ${begun.phase} has begun on ${begun.host ?? 'a host'}, and a new preparation would not fit what it has done.`,
    'to start over, run import --cleanAll and export --cleanAll on each host first. Or run: distmon start-copy --start-over',
  );
}

async function jobsOf(commDir: CommDir): Promise<JournalEntry[]> {
  const journal = await commDir.readJournal();
  return journal ? latestEntries(journal.ledger) : [];
}

async function clean(opened: OpenCopy, log: Log): Promise<Outcome> {
  const { settings, commDir } = opened;
  if (await commDir.runOptions.read()) {
    await withConnection(opened, ({ copy }) => copy.terminate('The preparation is removed.'));
  }
  await giveUpLiveCopy(opened);
  const removed = await removePreparation(settings, commDir);
  // The next copy gets a new id, so a commDir that was duplicated and cleaned has nothing in common with the original.
  for (const record of [commDir.options, commDir.runOptions, commDir.identity, commDir.live.replication]) {
    if (await record.stamp()) removed.push(record.path);
    await record.remove();
  }
  return removalOutcome(removed, log);
}
