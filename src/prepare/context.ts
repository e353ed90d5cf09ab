import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { CommDir } from '../commdir/commdir.js';
import { checkChoicesApply, checkChoicesFit } from '../config/choices.js';
import { type InputFiles, readInputFiles } from '../config/input-files.js';
import { checkMigmonArgs, monitorFor } from '../config/monitor.js';
import { DB_TYPES } from '../config/options.js';
import type { Problems } from '../config/problems.js';
import { PROPERTIES_FILE, type Settings, traceLevel } from '../config/settings.js';
import type { Inspection } from '../formats/dbtool.js';
import { BUILTIN_TYPES } from '../loader/url.js';
import type { Pairing, Plan } from '../planning/plan.js';
import { type Log, openLog } from '../system/log.js';
import { dbmsTypeOf } from '../tools/db-type.js';
import { pairingOf } from '../tools/dbtool.js';
import { openToolbox, type PhaseSettings } from '../tools/host-setup.js';
import type { Toolbox } from '../tools/toolbox.js';

/** All that the preparation works from. It is checked whole before the first tool runs. */
export interface Preparation {
  settings: Settings;
  commDir: CommDir;
  inputs: InputFiles;
  hosts: string[];
  tools: Plan['tools'];
  dbType: string;
  pairing: Pairing | undefined;
  /** Connected to the source. */
  toolbox: Toolbox;
  log: Log;
  /** The tables that `autoSplit` has chosen, and into how many parts. The package split fills it. */
  chosenSplits: Map<string, number>;
  /** What the checks have found in the source just now, which saves looking again. */
  source?: Inspection | undefined;
}

/** Reads and checks the configuration, and changes nothing. Gives undefined only after adding a problem. */
export async function checkPreparation(
  settings: Settings,
  commDir: CommDir | undefined,
  problems: Problems,
  echo?: (message: string) => void,
): Promise<Preparation | undefined> {
  const { options, workDir } = settings;
  const { tools = 'sap', hostNames: hosts } = options;
  const inputs = await checkInputs(settings, problems);
  const hostPhase = sourceSettings(settings);
  const toolbox = await problems.attempt(() =>
    openToolbox(hostPhase, monitorFor(settings, hostPhase.host, 'export'), tools),
  );
  if (!toolbox) return undefined;
  await checkPrograms(settings, inputs, toolbox, problems);
  const dbType = await targetTypeOf(settings, toolbox, problems);
  if (!commDir || !hosts || !dbType) return undefined;
  const log = openLog(join(workDir, 'distribution_monitor_prepare.log'), { level: traceLevel(options), echo });
  const pairing = tools === 'builtin' ? pairingOf(toolbox.dbType, dbType, options) : undefined;
  if (pairing) checkChoicesFit(options, pairing, problems);
  return { settings, commDir, inputs, hosts, tools, dbType, pairing, toolbox, log, chosenSplits: new Map() };
}

/** The part of `checkPreparation` that needs no profile. */
export async function checkInputs(settings: Settings, problems: Problems): Promise<InputFiles> {
  const inputs = await readInputFiles(settings, problems);
  checkHosts(settings, problems);
  checkMigmonArgs(settings, problems);
  checkChoices(settings, inputs, problems);
  checkChoicesApply(settings.options, problems);
  return inputs;
}

/** The preparing machine need not be a host. Without a profile of its own it borrows the first host's. */
export function sourceSettings(settings: Settings): PhaseSettings {
  const { exportProfile, profile, hostNames } = settings.options;
  const host = (exportProfile ?? profile) === undefined ? (hostNames?.[0] ?? '') : '';
  return { settings, host, phase: 'export', profilePhase: 'export' };
}

function checkHosts({ options, hosts, given }: Settings, problems: Problems): void {
  if (!given.some(({ key, value }) => key === 'hostNames' && value !== '')) {
    problems.add(PROPERTIES_FILE, 'hostNames is missing. List the hosts, as in hostNames=APP1;APP2');
  }
  for (const host of options.hostNames ?? []) {
    if (hosts.get(host)?.dataDirs === undefined) {
      problems.add(PROPERTIES_FILE, `${host}.dataDirs is missing. Name a folder on that host for its dump files.`);
    }
  }
}

function checkChoices({ options, workDir }: Settings, inputs: InputFiles, problems: Problems): void {
  for (const name of ['skipR3ldctl', 'skipR3szchk', 'skipPkgSplit', 'skipR3ta', 'SMIGR_CREATE_DDL'] as const) {
    const folder = options[name];
    if (typeof folder === 'string' && !existsSync(resolve(workDir, folder))) {
      problems.add(name, `the folder ${resolve(workDir, folder)} does not exist.`);
    }
  }
  if (options.unsortedExport === 'file' && !inputs.unsorted) {
    problems.add('unsortedExport', `"file" needs unsorted_export.txt in ${workDir}.`);
  }
  if (options.parallel_index_import === 'file' && !inputs.parallelIndex) {
    problems.add('parallel_index_import', `"file" needs parallel_index.txt in ${workDir}.`);
  }
  if (options.tools === 'builtin') return;
  if (!options.skipR3szchk && options.r3szchkArgs === undefined && options.r3szchkCommand === undefined) {
    problems.add(PROPERTIES_FILE, "r3szchkArgs is missing. SAP's R3szchk needs arguments such as: -s DB -t ora");
  }
  if ((options.dataCodepage === undefined) !== (options.dbCodepage === undefined)) {
    problems.warn(
      undefined,
      'Only one of dataCodepage and dbCodepage is set. A copy that stays non-Unicode needs both.',
    );
  }
}

async function checkPrograms(
  { options }: Settings,
  inputs: InputFiles,
  toolbox: Toolbox,
  problems: Problems,
): Promise<void> {
  if (!options.skipR3ldctl) await problems.attempt(() => toolbox.program('R3ldctl', options.r3ldctlExe, 'r3ldctlExe'));
  if (!options.skipR3szchk) await problems.attempt(() => toolbox.program('R3szchk', options.r3szchkExe, 'r3szchkExe'));
  if (!options.skipR3ta && inputs.splits?.length) {
    await problems.attempt(() => toolbox.program('R3ta', options.r3taExe, 'r3taExe'));
  }
}

async function targetTypeOf(settings: Settings, source: Toolbox, problems: Problems): Promise<string | undefined> {
  const { options } = settings;
  const hostPhase: PhaseSettings = {
    settings,
    host: options.hostNames?.[0] ?? '',
    phase: 'import',
    profilePhase: 'export',
  };
  if (options.tools === 'builtin') {
    const target = await openToolbox(hostPhase, {}, 'builtin').catch(() => source);
    if (options.dbType === undefined || BUILTIN_TYPES.includes(options.dbType)) return options.dbType ?? target.dbType;
    problems.add('dbType', `the built-in tools load ${BUILTIN_TYPES.join(' and ')}, and not ${options.dbType}.`);
    return undefined;
  }
  const target = await openToolbox(hostPhase, {}, 'sap').catch(() => undefined);
  const ofTarget = target?.profile.dbms_type === undefined ? undefined : dbmsTypeOf(target);
  const dbType = options.dbType ?? ofTarget ?? dbmsTypeOf(source);
  if (ofTarget && ofTarget !== dbType) {
    problems.warn(
      'dbType',
      `it is ${dbType}, and the import profile has dbms_type=${ofTarget}. Such an import is refused.`,
    );
  } else if (dbType && !options.dbType && !ofTarget) {
    problems.warn(undefined, `dbType is not set, so the target is taken to be ${dbType}, like the source.`);
  }
  if (!dbType)
    problems.add(
      PROPERTIES_FILE,
      `dbType is missing, and the variable dbms_type does not give one of ${DB_TYPES.join(', ')}.`,
    );
  return dbType;
}
