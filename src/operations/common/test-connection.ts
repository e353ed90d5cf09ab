import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { Monitor } from '../../config/monitor.js';
import { showCommand, toolArguments } from '../../config/tool-commands.js';
import { errorLines } from '../../formats/log.js';
import type { Plan } from '../../planning/plan.js';
import { UserError } from '../../system/errors.js';
import { readIfPresent, replaceFile } from '../../system/files.js';
import type { Log } from '../../system/log.js';
import { openToolbox, type PhaseSettings, r3loadOf } from '../../tools/host-setup.js';
import { inspectFirst } from './checks.js';

/** Has R3load connect to the database of a phase. Returns a sentence if it could, and throws if not. */
export async function testConnection(
  hostPhase: PhaseSettings,
  monitor: Monitor,
  tools: Plan['tools'],
  log?: Log,
): Promise<string> {
  const side = hostPhase.phase === 'export' ? 'source' : 'target';
  const toolbox = await openToolbox(hostPhase, monitor, tools);
  const name = `${hostPhase.phase}_testconnect.log`;
  const path = join(hostPhase.settings.workDir, name);
  const argv = [...r3loadOf(hostPhase, monitor, toolbox), ...toolArguments('test', monitor.testCommand, { log: name })];
  log?.command(showCommand(argv.map(toolbox.mask)));
  await rm(path, { force: true });
  const { failure, stdout, stderr } = await toolbox.run(argv);
  const written = toolbox.mask((await readIfPresent(path)) ?? '');
  if (written) await replaceFile(path, written, { durable: false });
  if (failure) {
    const lines = errorLines(/\bERROR\b/.test(written) ? written : `${toolbox.mask(stdout)}\n${stderr}`);
    throw new UserError(
      [`R3load cannot connect to the ${side}: it ${failure}.`, ...lines].join('\n  '),
      lines.some((line) => line.startsWith('Next: ')) ? undefined : `check the ${hostPhase.phase} profile.`,
    );
  }
  // R3load cannot know that a database which does not exist yet is meant to be the source.
  const label =
    tools === 'builtin' ? await inspectFirst(toolbox, side).then((found) => `, ${found.label}`, rethrowAsFailure) : '';
  return `R3load connects to the ${side}${label}.`;
}

function rethrowAsFailure(error: Error): never {
  throw new UserError(error.message);
}
