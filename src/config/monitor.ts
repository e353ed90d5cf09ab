import { endianness } from 'node:os';
import { printProperties } from '../formats/properties.js';
import { MAX_JOBS } from '../planning/commands.js';
import type { Phase } from '../planning/plan.js';
import { checkMail, MAIL_OPTIONS } from './notifications.js';
import {
  choice,
  folderList,
  folders,
  type Option,
  type OptionTable,
  type OptionValues,
  path,
  text,
  whole,
} from './option-types.js';
import { codePage, DEFAULT_JOBS, OPTIONS, omitLetters } from './options.js';
import { givenIn, quotingOf } from './options-file.js';
import { Problems } from './problems.js';
import { findOption, type GivenOption, resolveOptions } from './resolve-options.js';
import type { Settings } from './settings.js';
import { commandOption, splitArguments } from './tool-commands.js';
import { warnOnce } from './warnings.js';

/*
 * The monitor properties: what one host needs to know about one phase. Preparation writes them to commDir, so that a
 * host's own configuration need hold nothing but commDir, and the host reads them again for each job.
 */

const COMMON = {
  installDir: path('DIR', 'Folder of task files and logs.'),
  r3loadExe: path('PROGRAM', 'The R3load to run.'),
  profile: path('FILE', 'Environment for R3load, unless the worker was given a profile itself.'),
  jobNum: whole(0, MAX_JOBS, 'Jobs that run at once. An edit takes effect while the copy runs.'),
  jobNumInEffect: whole(0, MAX_JOBS, 'Kept by distmon, to notice an edit of `jobNum`.'),
  orderBy: text('size, name or FILE', 'The order of the packages. A file is looked for beside these properties.'),
  ddlFile: path('FILE', 'A template to use in place of the one in `commDir/R3ldctl`.'),
  ddlMap: path('FILE', 'A file that gives single packages other templates.'),
  taskArgs: text('ARGS', 'More arguments for creating task files.'),
  loadArgs: text('ARGS', 'More arguments for unloading or loading.'),
  testCommand: commandOption('test', 'the connection test'),
  monitorTimeout: OPTIONS.monitorTimeout,
  analyzerFrequency: OPTIONS.analyzerFrequency,
  trace: OPTIONS.trace,
  ...MAIL_OPTIONS,
} satisfies OptionTable;

export const MONITOR_OPTIONS = {
  export: {
    exportDirs: folders('The data folder.'),
    ...COMMON,
    dataCodepage: codePage('Code page of the dump files.'),
    taskCommand: commandOption('exportTask', 'the call that creates a task file'),
    loadCommand: commandOption('exportLoad', 'the export call'),
  },
  import: {
    importDirs: folders('The data folder.'),
    ...COMMON,
    dbCodepage: codePage('Code page of the target.'),
    extFiles: choice(['yes', 'no'], 'Whether R3load is given the EXT files.'),
    migrationKey: text('KEY', 'The migration key.'),
    omit: omitLetters(),
    taskCommand: commandOption('importTask', 'the call that creates a task file'),
    loadCommand: commandOption('importLoad', 'the import call'),
  },
} satisfies Record<Phase, OptionTable>;

export type Monitor = OptionValues<(typeof MONITOR_OPTIONS)['export'] & (typeof MONITOR_OPTIONS)['import']>;

/** Only distmon 0.1.0 wrote this line. The heading of today must never hold it. */
const EARLIER_HEADING = /^# A relative path starts at the working directory of the host's worker\.\s*$/m;

export function monitorFileName(phase: Phase): string {
  return `${phase}_monitor_cmd.properties`;
}

export function orderFileName(phase: Phase): string {
  return `${phase}_order_by.txt`;
}

export function parseMonitor(phase: Phase, fileName: string, content: string): Monitor {
  const problems = new Problems();
  const table = MONITOR_OPTIONS[phase];
  const optionFor = (key: string): Option | undefined => findOption(table, key)?.[1];
  const given = givenIn({ name: fileName, content, optionFor, isEarlier: EARLIER_HEADING.test(content) }, problems);
  const monitor: Monitor = resolveOptions(table, given, problems);
  for (const warning of problems.warnings) warnOnce(warning);
  if (dataDirOf(monitor) === undefined)
    problems.add(fileName, `${phase}Dirs is missing. Set it to the host's data folder.`);
  problems.throwIfAny();
  return monitor;
}

export function printMonitor(host: string, phase: Phase, monitor: Monitor): string {
  const comment = [
    `The ${phase} of ${host}. An edit holds for each job that starts after it.`,
    "Relative paths start at the working directory of the host's worker. Quote a value that holds a blank and a #.",
  ].join('\n');
  const optionFor = (key: string): Option | undefined => findOption(MONITOR_OPTIONS[phase], key)?.[1];
  const entries = Object.entries(monitor).map(
    ([key, value]) => [key, optionFor(key)?.isList && value ? folderList(String(value)) : value] as const,
  );
  return printProperties(entries, comment, (key) => quotingOf(optionFor(key)));
}

/** The monitor properties that follow from the options. */
export function monitorFor(settings: Settings, host: string, phase: Phase): Monitor {
  const { options } = settings;
  const own = settings.hosts.get(host) ?? {};
  const unicode = endianness() === 'LE' ? '4103' : '4102';
  const ofPhase: Monitor =
    phase === 'export'
      ? { exportDirs: own.dataDirs, dataCodepage: options.dataCodepage ?? unicode }
      : {
          importDirs: own.dataDirs,
          dbCodepage: options.dbCodepage ?? unicode,
          extFiles: options['r3load.import.extFiles'],
          migrationKey: options.migrationKey,
          omit: own.importOmit,
        };
  const monitor: Monitor = {
    ...ofPhase,
    installDir: own[`${phase}InstallDir`],
    r3loadExe: own[`${phase}R3loadExe`],
    profile: own[`${phase}Profile`] ?? options[`${phase}Profile`],
    jobNum: own[`${phase}JobNum`] ?? DEFAULT_JOBS,
    orderBy: orderFileName(phase),
    taskArgs: options[`r3load.${phase}.taskArgs`] ?? options['R3load.taskArgs'],
    loadArgs: options[`r3load.${phase}.loadArgs`] ?? options['R3load.loadArgs'],
    taskCommand: options[`r3load.${phase}.taskCommand`],
    loadCommand: options[`r3load.${phase}.loadCommand`],
    testCommand: options['r3load.testCommand'],
    monitorTimeout: options.monitorTimeout,
    analyzerFrequency: options.analyzerFrequency,
    mailServer: options.mailServer,
    mailFrom: options.mailFrom,
    mailTo: options.mailTo,
    mailUser: options.mailUser,
    ...migmonOverrides(settings, phase, new Problems()),
  };
  return { ...monitor, jobNumInEffect: monitor.jobNum };
}

/** Reports bad values in `migmonArgs`, and names the options in it that mean nothing here. */
export function checkMigmonArgs(settings: Settings, problems: Problems): void {
  migmonOverrides(settings, 'export', problems);
  migmonOverrides(settings, 'import', problems);
  checkMail({ ...monitorFor(settings, '', 'export'), mailPassword: settings.options.mailPassword }, problems);
  const isKnown = ({ key }: GivenOption): boolean =>
    Object.values(MONITOR_OPTIONS).some((table) => findOption(table, key));
  const unused = migmonArguments(settings).filter((entry) => !isKnown(entry));
  if (unused.length > 0) {
    problems.warn('migmonArgs', `no effect here, and left out: ${unused.map(({ key }) => `-${key}`).join(', ')}.`);
  }
}

export function dataDirOf({ exportDirs, importDirs }: Monitor): string | undefined {
  return exportDirs ?? importDirs;
}

function migmonOverrides(settings: Settings, phase: Phase, problems: Problems): Monitor {
  const table = MONITOR_OPTIONS[phase];
  return resolveOptions(
    table,
    migmonArguments(settings).filter(({ key }) => findOption(table, key)),
    problems,
  );
}

function migmonArguments({ options }: Settings): GivenOption[] {
  const given: GivenOption[] = [];
  for (const word of splitArguments(options.migmonArgs)) {
    const last = given.at(-1);
    const takesDashes = last?.value === '' && /(Args|Command)$/.test(last.key);
    if (last && (takesDashes || !word.startsWith('-'))) last.value = `${last.value} ${word}`.trim();
    else given.push({ key: word.replace(/^-+/, ''), value: '', origin: 'migmonArgs' });
  }
  return given;
}
