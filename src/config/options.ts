import { z } from 'zod';
import { BUILTIN_TYPES } from '../loader/url.js';
import { isHostName, MAX_JOBS } from '../planning/commands.js';
import { NOTIFICATIONS } from './notifications.js';
import {
  choice,
  flag,
  folders,
  type Option,
  type OptionTable,
  type OptionValues,
  path,
  pattern,
  skip,
  tablePatterns,
  text,
  whole,
} from './option-types.js';
import { commandOption } from './tool-commands.js';

export const DB_TYPES: string[] = ['ADA', 'DB2', 'DB4', 'DB6', 'HDB', 'INF', 'MSS', 'ORA', 'SYB', ...BUILTIN_TYPES];

export function codePage(about: string): Option<string> {
  return pattern('four digits, or MDMP', /^(\d{4}|MDMP)$/, about, {
    byDefault: '4103 on a little-endian machine, else 4102',
  });
}

export function omitLetters(): Option<string> {
  const about = 'Object types that the import leaves out: T tables, D data, P primary keys, I indexes, V views.';
  return pattern('letters of TDPIV', /^[TDPIV]+$/, about);
}

const hostNames: Option<string[]> = {
  schema: z
    .string()
    .transform((given) =>
      given
        .toUpperCase()
        .split(/[\s;:,]+/)
        .filter(Boolean),
    )
    .refine((names) => names.length > 0 && names.every(isHostName) && new Set(names).size === names.length),
  form: 'different host names, separated by ; or : or ,',
  arity: 'value',
  about:
    "The hosts that export and import. A name holds letters, digits, `_`, `.` and `-`, and is not one of commDir's folders.",
};

const GENERAL = {
  commDir: path('DIR', 'The folder that all hosts share. It must exist. Every command finds its copy here.'),
  tools: choice(['sap', 'builtin'], "Whose R3load, R3ldctl, R3szchk and R3ta are run: SAP's or distmon's own.", {
    byDefault: 'sap',
  }),
  profile: path('FILE', 'Environment for the tools: of the target for `import`, else of the source.'),
  exportProfile: path('FILE', 'Environment for the tools that read the source.'),
  importProfile: path('FILE', 'Environment for the tools that write the target.'),
  local: flag("Makes `start-copy` run every host's worker on this machine."),
  trace: choice(
    ['all', 'off', '1', '2', '3', '4', '5', '6', '7'],
    "Detail of distmon's logs: 1 errors, 2 warnings, 3 progress, 4 and above everything.",
    { byDefault: 'all' },
  ),
  test: flag('With `prepare`, `export` or `import`: only tests the connection to the database.'),
  cleanAll: flag("With `prepare`, `export` or `import`: only removes that phase's results, and lists them."),
  dryRun: flag('With `start-copy`: runs the checks, prints what would be copied, and writes nothing.', {
    aliases: ['dry-run'],
  }),
  skipSpaceCheck: flag("Starts a copy although a data folder has room for less than a tenth of its tables' size."),
  p: flag('Stands for the command `prepare`.'),
  e: flag('Stands for the command `export`.'),
  i: flag('Stands for the command `import`.'),
  d: flag('Stands for the command `display`.'),
} satisfies OptionTable;

const RUN = {
  retries: whole(0, 100, 'How often a failed package is tried again by itself.', { byDefault: '2' }),
  retryDelay: whole(0, 600, 'Seconds before the first retry. The wait doubles each time, up to 10 minutes.', {
    byDefault: '5',
  }),
  verify: choice(
    ['counts', 'checksums', 'off'],
    "How the target is checked at the end. SAP's tools allow only counts.",
    {
      byDefault: 'checksums with the built-in tools, else counts',
    },
  ),
  rebalance: flag('Lets a host with a free slot take a package whose export has not begun, unless it is pinned.'),
  heartbeatTimeout: whole(2, 3600, 'Seconds after which the jobs of a silent worker are offered to its successor.', {
    byDefault: '20',
  }),
  monitorTimeout: whole(1, 3600, 'Longest time in seconds until an edited state file or `jobNum` is noticed.', {
    byDefault: '2',
  }),
  analyzerFrequency: whole(1, 1440, "Minutes between the Time Analyzer's reports. They are also written at the end.", {
    byDefault: '5 for the export, 10 for the import',
  }),
} satisfies OptionTable;

/** Only the built-in tools know these. */
export const CHOICES = {
  include: tablePatterns("Copies only the tables that match. The patterns are pg_dump's. May be repeated."),
  exclude: tablePatterns('Leaves out the tables that match, and what depends on them. May be repeated.'),
  excludeData: tablePatterns('Creates the tables that match, and copies none of their rows. May be repeated.', {
    aliases: ['exclude-data'],
  }),
  noOwner: flag("Leaves out the owners, so that all belongs to the target's user.", { aliases: ['no-owner'] }),
  noAcl: flag('Leaves out the grants.', { aliases: ['no-acl'] }),
  noTablespaces: flag("Puts all into the target's default tablespace.", { aliases: ['no-tablespaces'] }),
  noComments: flag('Leaves out the comments.', { aliases: ['no-comments'] }),
  dataOnly: flag('Loads the rows into tables that exist, by column name, and creates nothing.', {
    aliases: ['data-only'],
  }),
  truncate: flag('With `dataOnly`, empties those tables first.'),
  cast: {
    ...tablePatterns(
      'Gives a column another type, where the databases are of two kinds or with `dataOnly`. May be repeated.',
    ),
    form: 'TABLE.COLUMN=TYPE',
  },
  lowercase: flag('Folds all names to lower case, where the databases are of two kinds.'),
  schema: text('NAME', "The schema on PostgreSQL's side, where the databases are of two kinds or with `dataOnly`.", {
    byDefault: '`public` in a target, and all in a source',
  }),
} satisfies OptionTable;

const LIVE = {
  snapshot: flag('Has every job read one snapshot of a PostgreSQL source, which may be written to meanwhile.'),
  follow: flag("Copies from a snapshot, and then applies the source's changes until `cutover`."),
  sourceAddress: {
    ...text('HOST or HOST:PORT', "With `follow`: where the target's server reaches the source.", {
      byDefault: 'the address in the export profile',
      aliases: ['source-address'],
    }),
    schema: z.string().regex(/^(\[[\da-fA-F:.]+\]|[\w./-]+)(:\d{1,5})?$/),
  },
  walWarning: whole(
    1,
    1_000_000_000,
    'With `follow`: warns when the slot holds back this many MB of WAL, and at each doubling.',
    {
      byDefault: '1000',
    },
  ),
} satisfies OptionTable;

const R3LOAD = {
  hostNames,
  dbType: choice(DB_TYPES, "The target's type, which chooses the template.", {
    byDefault: "that of the import profile, else the source's. For SAP's tools the variable `dbms_type` tells it",
  }),
  dataCodepage: codePage(
    'Code page of the dump files. Set it, and `dbCodepage`, only for a copy that stays non-Unicode.',
  ),
  dbCodepage: codePage('Code page of the target.'),
  'R3load.taskArgs': text('ARGS', 'More arguments for creating task files, in both phases.'),
  'R3load.loadArgs': text('ARGS', 'More arguments for unloading and loading.'),
  'r3load.export.taskArgs': text('ARGS', 'Replaces `R3load.taskArgs` for the export.'),
  'r3load.export.loadArgs': text('ARGS', 'Replaces `R3load.loadArgs` for the export.'),
  'r3load.import.taskArgs': text('ARGS', 'Replaces `R3load.taskArgs` for the import.'),
  'r3load.import.loadArgs': text('ARGS', 'Replaces `R3load.loadArgs` for the import.'),
  'r3load.import.extFiles': choice(['yes', 'no'], 'Whether the import is given the EXT files.', {
    byDefault: 'yes if there are any, but no for MSS',
  }),
  migrationKey: text(
    'KEY',
    "The key for a heterogeneous copy. It is written to each host's import properties and masked everywhere else.",
  ),
  migmonArgs: text(
    'ARGS',
    '`-name value` pairs that go into the monitor properties of every host. Names without a meaning here are reported.',
  ),
  SMIGR_CREATE_DDL: path(
    'DIR',
    "Folder of the report's SQL files. They reach `DB/<dbType>` of each data folder before the import.",
  ),
  unsortedExport: choice(
    ['all', 'none', 'file', 'separate'],
    'Packages exported with the _LRG template: all that may be, none, those in `unsorted_export.txt`, or those that hold one separated table.',
    {
      byDefault: 'file if that file exists, else none',
    },
  ),
  parallel_index_import: choice(
    ['none', 'file', 'separate'],
    'Packages imported with the _LRG template, which on Oracle builds indexes in parallel. The file is `parallel_index.txt`.',
    {
      byDefault: 'file if that file exists, else none',
    },
  ),
  splitTabSeqImport: flag("Imports a split table's parts one after another."),
} satisfies OptionTable;

const PREPARATION = {
  r3ldctlExe: path('PROGRAM', 'The R3ldctl to run.', { byDefault: '`R3ldctl` on PATH, or the built-in one' }),
  r3ldctlArgs: text(
    'ARGS',
    'More arguments for R3ldctl. For the built-in one, `-no-owner` means `--no-owner`, and so on.',
  ),
  skipR3ldctl: skip('Takes STR and TPL files from the folder, or from `commDir/R3ldctl`, and does not run R3ldctl.'),
  r3szchkExe: path('PROGRAM', 'The R3szchk to run.', { byDefault: '`R3szchk` on PATH, or the built-in one' }),
  r3szchkArgs: text('ARGS', "More arguments for R3szchk, such as `-s DB -t ora`. SAP's R3szchk needs them."),
  skipR3szchk: skip('Takes EXT files, if any, from the folder or from `commDir/R3szchk`, and does not run R3szchk.'),
  skipPkgSplit: skip('Takes split STR and EXT files from the folder, or from `commDir/PkgSplit`.'),
  autoSplit: flag(
    'Chooses packages and table parts from the sizes and the job numbers. What your lists say comes first.',
  ),
  spreadSplitTables: flag("Gives a split table's parts to several hosts, unless it is pinned or split by ROWID."),
  overlapFrom: whole(
    0,
    1_000_000_000,
    'Size in MB from which a package may be imported into PostgreSQL while the built-in tools export it.',
    {
      byDefault: '32',
    },
  ),
  r3taExe: path('PROGRAM', 'The R3ta to run.', { byDefault: '`R3ta` on PATH, or the built-in one' }),
  skipR3ta: skip('Takes WHR files from the folder, or from `commDir/R3ta`, and does not run R3ta.'),
  skipWhrChk: flag("Does not check that a split table's conditions use one column and have no gap or overlap."),
  parallelR3ta: whole(1, 100, 'How many R3ta processes run at once.', { byDefault: '1' }),
  timeDir: path(
    'DIR',
    "Folder of an earlier run's `export_time_<HOST>.txt` and `import_time_<HOST>.txt`, to distribute by time.",
  ),
} satisfies OptionTable;

const COMMANDS = {
  r3ldctlCommand: commandOption('r3ldctl', 'R3ldctl'),
  r3szchkCommand: commandOption('r3szchk', 'R3szchk'),
  r3taCommand: commandOption('r3ta', 'R3ta'),
  'r3load.export.taskCommand': commandOption('exportTask', "the call that creates an export's task file"),
  'r3load.export.loadCommand': commandOption('exportLoad', 'the export call'),
  'r3load.import.taskCommand': commandOption('importTask', "the call that creates an import's task file"),
  'r3load.import.loadCommand': commandOption('importLoad', 'the import call'),
  'r3load.testCommand': commandOption('test', 'the connection test'),
} satisfies OptionTable;

/** Written as `<host>.<name>`. */
export const HOST_OPTIONS = {
  dataDirs: folders("The host's own folder for dump files, on a local disk. Of a list, the first is used. Required."),
  exportInstallDir: path('DIR', "Folder of the export's task files and logs.", {
    byDefault: '`<dataDir>/exportInstallDir`',
  }),
  exportR3loadExe: path('PROGRAM', 'The R3load that exports.', { byDefault: '`R3load` on PATH, or the built-in one' }),
  exportJobNum: whole(1, MAX_JOBS, "Exports that run at once. The host's share of the work follows this number.", {
    byDefault: '2',
    aliases: ['expJobNum'],
  }),
  exportProfile: path('FILE', 'Replaces `exportProfile` on this host.'),
  importInstallDir: path('DIR', "Folder of the import's task files and logs.", {
    byDefault: '`<dataDir>/importInstallDir`',
  }),
  importR3loadExe: path('PROGRAM', 'The R3load that imports.', { byDefault: '`R3load` on PATH, or the built-in one' }),
  importJobNum: whole(1, MAX_JOBS, 'Imports that run at once.', { byDefault: '2', aliases: ['impJobNum'] }),
  importProfile: path('FILE', 'Replaces `importProfile` on this host.'),
  importOmit: omitLetters(),
} satisfies OptionTable;

export const OPTIONS = {
  ...GENERAL,
  ...CHOICES,
  ...LIVE,
  ...RUN,
  ...NOTIFICATIONS,
  ...R3LOAD,
  ...PREPARATION,
  ...COMMANDS,
};

export const OPTION_GROUPS: { title: string; options: OptionTable; prefix?: string }[] = [
  { title: 'General', options: GENERAL },
  { title: 'What the built-in tools copy', options: CHOICES },
  { title: 'A source that is in use', options: LIVE },
  { title: 'Running a copy', options: RUN },
  { title: 'Notifications', options: NOTIFICATIONS },
  { title: 'Hosts and R3load', options: R3LOAD },
  { title: 'Each host', options: HOST_OPTIONS, prefix: '<host>.' },
  { title: 'Preparation', options: PREPARATION },
  { title: 'Argument lists', options: COMMANDS },
];

export type Options = OptionValues<typeof OPTIONS>;
export type HostOptions = OptionValues<typeof HOST_OPTIONS>;

export const DEFAULT_JOBS = 2;
export const DEFAULT_OVERLAP_MEGABYTES = 32;
