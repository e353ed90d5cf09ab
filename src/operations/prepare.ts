import { join } from 'node:path';
import { EXIT, type Invocation, type OpenCopy, report, type Terminal } from '../cli/terminal.js';
import { CommDir } from '../commdir/commdir.js';
import { CurrentJournal } from '../commdir/journal.js';
import { monitorFor } from '../config/monitor.js';
import { Problems } from '../config/problems.js';
import { runOptionsOf } from '../config/run-options.js';
import { loadSettings, traceLevel } from '../config/settings.js';
import { PHASES } from '../planning/plan.js';
import { checkPreparation, sourceSettings } from '../prepare/context.js';
import { removePreparation } from '../prepare/folders.js';
import { PreparationSteps } from '../prepare/steps.js';
import { plural } from '../status/figures.js';
import { messageOf, UsageError } from '../system/errors.js';
import { lockHolder, tryLock } from '../system/lock.js';
import { type Log, openLog } from '../system/log.js';
import { unlessAborted } from '../system/wait.js';
import { rethrowForUser } from '../workers/copy-client.js';
import type { prepare } from '../workflows/prepare.js';
import { checkListedTables, inspectFirst } from './common/checks.js';
import { abandon } from './common/outcome.js';
import { testConnection } from './common/test-connection.js';
import { knownHosts } from './common/this-host.js';
import { withConnection } from './common/with-server.js';
import { listRemoved } from './export-import/clean-all.js';

export async function prepareCommand({ workDir, given, terminal }: Invocation): Promise<number> {
  const problems = new Problems();
  const settings = await loadSettings(workDir, given, problems);
  const { test, cleanAll, tools = 'sap' } = settings.options;
  const commDir = await problems.attempt(() => CommDir.open(settings));
  const isPlain = !test && !cleanAll && settings.options.commDir !== undefined;
  const preparation = isPlain ? await checkPreparation(settings, commDir, problems, terminal.say) : undefined;
  const source =
    preparation &&
    tools === 'builtin' &&
    (await problems.attempt(() => inspectFirst(preparation.toolbox, 'source', preparation.pairing)));
  if (source) checkListedTables(source, preparation.inputs.splits ?? [], problems);
  const options = await problems.attempt(() => runOptionsOf(settings.options, { tools, mode: 'phases' }));
  report(problems, terminal);

  const opened: OpenCopy = { settings, commDir: commDir as CommDir };
  const log = openLog(join(workDir, 'distribution_monitor_prepare.log'), { level: traceLevel(settings.options) });
  terminal.keepTranscript(workDir);
  if (test) {
    const hostPhase = sourceSettings(settings);
    terminal.print([
      await testConnection(
        hostPhase,
        monitorFor(settings, settings.options.hostNames?.[0] ?? '', 'export'),
        tools,
        log,
      ),
    ]);
    return EXIT.complete;
  }
  return whileNothingRuns(opened, log, async () => {
    if (!preparation || !options) return clean(opened, log, terminal);
    await refuseIfBegun(opened.commDir);
    return withConnection(opened, terminal, async (connection) => {
      const { copyId, client, prepareQueue } = connection.copy;
      await connection.copy.terminate('The copy is prepared again.');
      await opened.commDir.runOptions.write(options);
      const handle = await client.workflow.start<typeof prepare>('prepare', {
        workflowId: `${copyId}/prepare`,
        taskQueue: copyId,
        args: [{ taskQueue: prepareQueue, heartbeatMs: options.heartbeatMs }],
        workflowIdConflictPolicy: 'TERMINATE_EXISTING',
        staticSummary: 'Preparation',
      });
      terminal.say(connection.describe(handle.workflowId));
      await connection.serve({ [prepareQueue]: new PreparationSteps(preparation, terminal.signal).activities });
      const result = await unlessAborted(handle.result().catch(rethrowForUser), terminal.signal);
      if (!result) return abandon(handle, terminal);
      terminal.print([
        `The copy is prepared: ${plural(result.packages, 'package')} to import, on ${plural(preparation.hosts.length, 'host')}.`,
      ]);
      return EXIT.complete;
    });
  });
}

/** A worker that merely waits for work is no obstacle. */
async function whileNothingRuns(opened: OpenCopy, log: Log, work: () => Promise<number>): Promise<number> {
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
    const { ledger } = (await new CurrentJournal(commDir).read()) ?? {};
    const running = PHASES.flatMap((phase) => [...(ledger?.[phase].values() ?? [])]).find(
      ({ state }) => state === 'running',
    );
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
  const { ledger } = (await new CurrentJournal(commDir).read()) ?? {};
  const begun = PHASES.flatMap((phase) => [...(ledger?.[phase].values() ?? [])]).find(
    ({ state }) => state !== 'waiting',
  );
  if (!begun) return;
  throw new UsageError(
    `The ${begun.phase} has begun on ${begun.host ?? 'a host'}, and a new preparation would not fit what it has done.`,
    'to start over, run import --cleanAll and export --cleanAll on each host first.',
  );
}

async function clean(opened: OpenCopy, log: Log, terminal: Terminal): Promise<number> {
  const { settings, commDir } = opened;
  if (await commDir.runOptions.read()) {
    await withConnection(opened, terminal, ({ copy }) => copy.terminate('The preparation is removed.'));
  }
  const removed = await removePreparation(settings, commDir);
  // The next copy gets a new id, so a commDir that was duplicated and cleaned has nothing in common with the original.
  for (const record of [commDir.runOptions, commDir.identity]) {
    if (await record.stamp()) removed.push(record.path);
    await record.remove();
  }
  listRemoved(removed, log, terminal);
  return EXIT.complete;
}
