import { existsSync } from 'node:fs';
import { mkdir, rm } from 'node:fs/promises';
import { otherR3ldctlArguments } from '../config/choices.js';
import { showCommand, splitArguments, toolArguments } from '../config/tool-commands.js';
import { errorLines } from '../formats/log.js';
import { templateFileName } from '../formats/template.js';
import { UsageError, UserError } from '../system/errors.js';
import { readIfPresent, replaceFile } from '../system/files.js';
import { inspect } from '../tools/dbtool.js';
import type { Preparation } from './context.js';
import { copyInto, pathsIn, skipSource } from './folders.js';

/** Fills `commDir/R3ldctl` with the STR files and templates. */
export async function runR3ldctl(preparation: Preparation, signal: AbortSignal): Promise<void> {
  const { settings, commDir, toolbox, dbType, pairing } = preparation;
  const { options } = settings;
  const dir = commDir.path('R3ldctl');
  const source = skipSource(settings, commDir, 'R3ldctl');
  const inspection = pairing && (preparation.source ?? (await inspect({ toolbox, side: 'source', pairing, signal })));
  if (inspection) await commDir.source.write(inspection);
  const surveyed = inspection?.survey ? ['-inspection', commDir.source.path] : [];
  if (source) {
    await copyInto(dir, await pathsIn(source, /\.(STR(\.logical)?|TPL)$|^(NOT_COPIED|TYPES|WARNINGS)\.(txt|sql)$/i));
  } else {
    const log = commDir.path('R3ldctl', 'R3ldctl.log');
    const args = toolArguments('r3ldctl', options.r3ldctlCommand, {
      log,
      dir,
      args: pairing
        ? ['-t', dbType, ...otherR3ldctlArguments(options), ...pairing.omissions, ...surveyed]
        : splitArguments(options.r3ldctlArgs),
    });
    await runTool(
      preparation,
      { name: 'R3ldctl', argv: [...toolbox.program('R3ldctl', options.r3ldctlExe), ...args], cwd: dir, log },
      signal,
    );
  }
  const isEmpty = (await pathsIn(dir, /\.STR$/)).length === 0 && !options.skipPkgSplit;
  const lack = isEmpty
    ? 'STR file'
    : !existsSync(commDir.path('R3ldctl', templateFileName(dbType))) && templateFileName(dbType);
  if (lack)
    throw new UsageError(
      `${source ?? dir} has no ${lack}.`,
      source ? 'check skipR3ldctl and dbType.' : 'check dbType and r3ldctlArgs.',
    );
}

/** Fills `commDir/R3szchk` with the EXT files. */
export async function runR3szchk(preparation: Preparation, signal: AbortSignal): Promise<void> {
  const { settings, commDir, toolbox } = preparation;
  const { options } = settings;
  const [cwd, dir] = [commDir.path('R3szchk'), commDir.path('R3ldctl')];
  const results = /\.EXT$|^DBSIZE\./i;
  const source = skipSource(settings, commDir, 'R3szchk');
  if (source) return copyInto(cwd, await pathsIn(source, results));

  const log = commDir.path('R3szchk', 'R3szchk.log');
  const args = toolArguments('r3szchk', options.r3szchkCommand, {
    log,
    dir,
    args: splitArguments(options.r3szchkArgs),
  });
  const before = new Set(await pathsIn(dir, results));
  await runTool(
    preparation,
    { name: 'R3szchk', argv: [...toolbox.program('R3szchk', options.r3szchkExe), ...args], cwd, log },
    signal,
  );
  // It is not known whether SAP's R3szchk writes to its working directory or beside the STR files.
  const strays = (await pathsIn(dir, results)).filter((path) => !before.has(path));
  await copyInto(cwd, strays);
  for (const path of strays) await rm(path);
}

interface ToolRun {
  name: string;
  argv: string[];
  cwd: string;
  log: string;
}

export async function runTool(
  { toolbox, log: own }: Preparation,
  { name, argv, cwd, log }: ToolRun,
  signal: AbortSignal,
): Promise<void> {
  await mkdir(cwd, { recursive: true });
  own.command(showCommand(argv.map(toolbox.mask)));
  const { failure, stdout, stderr } = await toolbox.run(argv, { cwd, signal });
  // The log is in commDir, and a tool may have echoed its environment into it.
  const written = (await readIfPresent(log, 'latin1')) ?? '';
  const masked = Buffer.from(toolbox.mask(written), 'latin1');
  if (masked.toString('latin1') !== written) await replaceFile(log, masked);
  if (!failure) return;
  const lines = errorLines(/\bERROR\b/.test(written) ? masked.toString() : `${toolbox.mask(stdout)}\n${stderr}`);
  const message = [`${name} ${failure}.`, ...lines, ...(written ? [`Log:  ${log}`] : [])].join('\n  ');
  throw new UserError(message, 'mend the cause and run the same command again.');
}
