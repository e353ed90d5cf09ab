import { existsSync } from 'node:fs';
import { readCopyState } from '../commdir/copy-state.js';
import { showCommand } from '../config/tool-commands.js';
import { SNAPSHOT_VARIABLE } from '../formats/live.js';
import { jobSpec } from '../host/job-spec.js';
import { URL_VARIABLE } from '../loader/url.js';
import { hasPhase, type Phase } from '../planning/plan.js';
import { resolvePackages } from '../planning/resolve-packages.js';
import { hostOf } from '../planning/restore.js';
import { UsageError } from '../system/errors.js';
import { openToolbox, type PhaseSettings, profileOf, r3loadOf } from '../tools/host-setup.js';
import { inSnapshot } from '../tools/live.js';
import { type Call, openCopy } from './common/call.js';
import { completed, type Outcome } from './common/outcome.js';

export async function showR3loadCommand(call: Call<{ phase?: Phase }>): Promise<Outcome> {
  const { operands, flags } = call;
  const { settings, commDir } = await openCopy(call);
  const journal = await commDir.requireJournal();
  const { plan, ledger } = journal;
  const { names, unknown } = resolvePackages(await readCopyState(commDir, journal), operands);
  const entry = names.length === 1 ? plan.packages.find(({ name }) => name === names[0]) : undefined;
  if (!entry)
    throw new UsageError(unknown[0] ?? `${operands[0]} is a split table. Name one of its steps: ${names.join(', ')}`);
  const phase =
    flags.phase ?? (hasPhase(entry, 'export') && ledger.export.get(entry.name)?.state !== 'done' ? 'export' : 'import');
  if (!hasPhase(entry, phase)) throw new UsageError(`${entry.name} has nothing to export.`);

  const host = hostOf(entry, ledger);
  const hostPhase: PhaseSettings = { settings, host, phase, profilePhase: phase };
  const monitor = await commDir.readMonitor(host, phase);
  const toolbox = await openToolbox(hostPhase, monitor, plan.tools);
  const { files, load } = await jobSpec(
    { commDir, plan, entry, hostPhase, monitor },
    r3loadOf(hostPhase, monitor, toolbox),
  );
  if (!existsSync(files.commandFile) || !existsSync(files.taskFile)) {
    throw new UsageError(
      `The ${phase} of ${entry.name} has no task file in ${files.installDir}.`,
      `run this on ${host}, in its worker's directory, once the package has been tried.`,
    );
  }
  const isFile = plan.tools === 'builtin' && toolbox.dbType === 'SQLITE';
  const url = isFile ? ['env', `${URL_VARIABLE}=${toolbox.env[URL_VARIABLE]}`] : [];
  const { env } = phase === 'export' && plan.pairing?.live ? await inSnapshot(toolbox, commDir) : toolbox;
  const snapshot = env[SNAPSHOT_VARIABLE] ? ['env', `${SNAPSHOT_VARIABLE}=${env[SNAPSHOT_VARIABLE]}`] : [];
  const argv = [...url, ...snapshot, ...load];
  const profile = profileOf(hostPhase, monitor);
  const notes = [
    profile && !isFile && `Set the variables of ${profile} first.`,
    argv.some((word) => toolbox.mask(word) !== word) && 'Put the migration key or password in place of ***.',
    ledger[phase].get(entry.name)?.state === 'running' &&
      `Warning: distmon is running this ${phase} now. Do not start a second one.`,
    `  Next: when it has ended well, have the result accepted with: distmon reset ${entry.name}`,
  ];
  const line = `cd ${showCommand([files.installDir])} && ${showCommand(argv.map(toolbox.mask))}`;
  return completed(
    [line],
    notes.flatMap((note) => note || []),
  );
}
