import type { JournalReader } from '../../commdir/journal.js';
import { checkNothingIsDropped, isDataOnly } from '../../config/choices.js';
import { type Monitor, monitorFor } from '../../config/monitor.js';
import { Problems } from '../../config/problems.js';
import { runOptionsOf } from '../../config/run-options.js';
import { PHASES, type Phase } from '../../planning/plan.js';
import { partnersOf } from '../../planning/restore.js';
import type { RunOptions } from '../../planning/run.js';
import { messageOf, UsageError } from '../../system/errors.js';
import { lockHolder } from '../../system/lock.js';
import type { Log } from '../../system/log.js';
import { foldersOf, type PhaseSettings } from '../../tools/host-setup.js';
import { filesDirOf, type HostRole, lockPhases } from '../../workers/host-role.js';
import { type Call, type OpenCopy, openCopy, openModeLog, report } from '../common/call.js';
import { applyChanges, checkChanges } from '../common/changed-options.js';
import { checkPhase, checkUntouchedTarget, hasImportBegun } from '../common/checks.js';
import { bytesToExport, checkDumpSpace } from '../common/dump-space.js';
import { accountForSource, checkLiveCopyGoesOn, giveUpLiveCopy } from '../common/live-copy.js';
import { completed, type Outcome, removalOutcome } from '../common/outcome.js';
import { testConnection } from '../common/test-connection.js';
import { thisHost } from '../common/this-host.js';
import { withConnection } from '../common/with-server.js';
import { cleanPhase } from './clean-all.js';
import { type PhaseFlags, runPhase } from './run.js';

interface PhaseCall {
  opened: OpenCopy;
  role: HostRole;
  hostPhase: PhaseSettings;
  journal: JournalReader | undefined;
  monitor: Monitor;
  log: Log;
}

/** Exports or imports this host's packages, or with `test` and `cleanAll` tests or cleans that phase. */
export async function exportOrImport(call: Call<PhaseFlags>, phase: Phase): Promise<Outcome> {
  const { workDir, flags, listener } = call;
  const opened = await openCopy(call);
  const { settings, commDir } = opened;
  const { test, cleanAll } = settings.options;
  const journal = await commDir.readJournal();
  const preparer = await lockHolder(commDir.lock('prepare'));
  if (preparer && !journal && !test) {
    throw new UsageError(
      `The copy is being prepared by process ${preparer.pid} on ${preparer.machine}.`,
      'wait for it to end.',
    );
  }
  if (!test && !cleanAll) await commDir.requireJournal();
  const host = await thisHost(opened, flags.host, 'no spares');
  const log = openModeLog(settings, phase);
  const phaseCall: PhaseCall = {
    role: { ...opened, host, command: phase, inPlace: flags.inPlace, say: log.info },
    hostPhase: { settings, host, phase, profilePhase: phase, inPlace: flags.inPlace },
    journal,
    monitor: journal ? await commDir.readMonitor(host, phase) : monitorFor(settings, host, phase),
    log,
    opened,
  };
  listener.keepTranscript?.(workDir);
  if (test) {
    return completed([
      await testConnection(
        phaseCall.hostPhase,
        phaseCall.monitor,
        journal?.plan.tools ?? settings.options.tools ?? 'sap',
        log,
      ),
    ]);
  }
  // The import reads the dumps, so it must not run while they are removed.
  const lock = await lockPhases(phaseCall.role, cleanAll && phase === 'export' ? [...PHASES] : [phase]);
  try {
    if (cleanAll || !journal) return await clean(phaseCall);
    const options = await check(phaseCall, journal, call);
    log.info(`The ${phase} of ${host} starts. ${phase}_monitor.log has each R3load command line.`);
    const outcome = await runPhase({ ...opened, call, role: phaseCall.role, phase, options });
    log.info(`The ${phase} of ${host} ends with exit status ${outcome.exitStatus}.`);
    return outcome;
  } catch (error) {
    log.error(messageOf(error));
    throw error;
  } finally {
    await lock.release();
    if (!cleanAll) await accountForSource(opened);
  }
}

/** Looks only at this phase's database: the other one may not exist yet, or not any more. */
async function check(
  { role, hostPhase, monitor: present, opened }: PhaseCall,
  journal: JournalReader,
  call: Call<PhaseFlags>,
): Promise<RunOptions> {
  const { flags } = call;
  const { settings, commDir } = role;
  const { plan } = journal;
  const recorded = await commDir.runOptions.read();
  const options = runOptionsOf(settings.options, {
    tools: plan.tools,
    mode: 'phases',
    // An export must not take back what the import beside it was told.
    dropExisting: hostPhase.phase === 'export' ? recorded?.dropExisting : flags.dropExisting,
    recorded,
  });
  const problems = new Problems();
  checkNothingIsDropped(plan.pairing, flags.dropExisting, problems);
  if (plan.pairing?.live === 'follow')
    problems.refuse('A copy with --follow needs workers that reach both databases.', 'run: distmon start-copy');
  else await checkLiveCopyGoesOn(opened, plan.pairing, problems);
  const changes = await checkChanges(call, opened, journal, problems);
  const { host, phase } = hostPhase;
  const monitor = changes.edits.find((edit) => edit.host === host && edit.phase === phase)?.monitor ?? present;
  const toolbox = await checkPhase({ hostPhase, monitor, tools: plan.tools, commDir, journal }, problems);
  if (flags.inPlace && plan.tools === 'builtin') {
    problems.add(
      undefined,
      "--in-place is for SAP's tools. The built-in ones ask the database which it is. Leave it out.",
    );
  }
  const source = await commDir.source.read();
  if (toolbox && source && hostPhase.phase === 'import' && !hasImportBegun(journal)) {
    const { dropExisting } = options;
    await checkUntouchedTarget({ toolbox, pairing: plan.pairing, source, journal, dropExisting }, problems);
  }
  if (hostPhase.phase === 'export') {
    const bytes = (await bytesToExport(commDir, journal, hostPhase.host)) ?? 0;
    const onlyWarns = plan.tools === 'sap' || settings.options.skipSpaceCheck === true;
    await checkDumpSpace({ dataDirs: [foldersOf(hostPhase, monitor).dataDir], bytes }, onlyWarns, problems);
  }
  report(problems, opened.listener);
  await applyChanges(opened, changes);
  return options;
}

async function clean({ role, hostPhase, journal, monitor, log, opened }: PhaseCall): Promise<Outcome> {
  const { commDir, settings, host } = role;
  if (!journal && settings.hosts.get(host)?.dataDirs === undefined) {
    throw new UsageError(
      `The copy is not prepared, so nothing tells where the files of ${host} are.`,
      `give their folder with --${host}.dataDirs.`,
    );
  }

  const removed = await cleanPhase({ commDir, journal, hostPhase, monitor, filesDir: await filesDirOf(role) });
  // The snapshot alone can serve an import that starts over.
  const isGivenUp =
    journal?.plan.pairing?.live === 'follow' || (journal?.plan.pairing?.live && hostPhase.phase === 'export');
  if (journal)
    await withConnection(opened, ({ copy }) =>
      isGivenUp ? copy.terminate('The copy is given up.') : copy.restartIfRunning(),
    );
  if (isGivenUp) {
    await commDir.result.write({ state: 'cancelled', problems: [] });
    await giveUpLiveCopy(opened);
  }
  const notes: string[] = [];
  if (hostPhase.phase === 'export' && journal && hasImportBegun(journal)) {
    notes.push(
      'Warning: What has been imported from these dumps stays imported. To load it again, also run import --cleanAll.',
    );
  }
  if (hostPhase.phase === 'import')
    notes.push(
      isDataOnly(journal?.plan.pairing)
        ? "The target's tables are untouched. Empty them, unless the copy is prepared with --truncate."
        : "The target's tables are untouched. Drop them, or import with --drop-existing.",
    );
  const partners = journal && hostPhase.phase === 'import' ? partnersOf(await journal.refresh(), host) : [];
  if (partners.length > 0)
    notes.push(`Split tables start over whole, so the import must also run again on ${partners.join(', ')}.`);
  return removalOutcome(removed, log, notes);
}
