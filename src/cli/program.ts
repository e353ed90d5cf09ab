import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { Command, InvalidArgumentError, Option } from 'commander';
import { concernsCopy } from '../config/option-record.js';
import { OPTION_GROUPS } from '../config/options.js';
import { Problems } from '../config/problems.js';
import type { GivenOption } from '../config/resolve-options.js';
import { loadSettings, PROPERTIES_FILE, resolveSettings } from '../config/settings.js';
import type { Call } from '../operations/common/call.js';
import { EXIT, type Outcome } from '../operations/common/outcome.js';
import { MAX_JOBS } from '../planning/commands.js';
import type { Phase } from '../planning/plan.js';
import { UsageError } from '../system/errors.js';
import { VERSION } from '../system/version.js';
import { MODES, splitCommandLine } from './command-line.js';
import type { Terminal } from './terminal.js';

/** Commands are loaded when they are called: the Temporal SDK takes longer to load than `status` takes to run. */
type Loader = () => Promise<(call: Call<never>, name: string) => Promise<Outcome>>;

/** The commands that do or cause work on a prepared copy, and have no checks of their own for changed options. */
const GO_ON = ['worker', 'verify', 'reset', 'redo', 'skip', 'resume', 'set-jobs', 'failover', 'cutover'];

const CHOICES_HELP = `
These may stand in the properties too. All but the first need the built-in tools.
  --dry-run              run the checks, print what would be copied, and write nothing
  --include <pattern>    copy only these tables; may be repeated
  --exclude <pattern>    leave these tables out; may be repeated
  --exclude-data <pattern>  leave their rows out; may be repeated
  --no-owner, --no-acl, --no-tablespaces, --no-comments  as in pg_dump
  --data-only            load into tables that exist, by column name
  --truncate             with --data-only, empty those tables first
  --cast <table.column=type>  give a column another type; may be repeated
  --lowercase            fold all names to lower case
  --schema <name>        the schema on PostgreSQL's side
  --snapshot             read one moment of a PostgreSQL source that is in use
  --follow               the same, then apply its changes until distmon cutover`;

export async function runProgram(argv: string[], terminal: Terminal): Promise<number> {
  let status: number = EXIT.complete;
  let given: GivenOption[] = [];
  const program = defineProgram((load, command) => async () => {
    const flags = command.opts();
    const workDir = resolve(flags.dir ?? '.');
    const makesDir = ['demo', 'init'].includes(command.name()) || flags.from !== undefined;
    if (!(statSync(workDir, { throwIfNoEntry: false })?.isDirectory() ?? makesDir)) {
      throw new UsageError(`--dir ${workDir} is not a folder that exists.`, "name the copy's working directory.");
    }
    await refuseDryRun(command.name(), workDir, given);
    const call = { workDir, given, flags: flags as never, operands: command.args, listener: terminal };
    if (GO_ON.includes(command.name()) && given.some(concernsCopy))
      await (await import('../operations/common/changed-options.js')).settleTypedOptions(call);
    status = terminal.conclude(await (await load())(call, command.name()));
  });
  const options = [program, ...program.commands].flatMap((command) => command.options);
  const flags = new Map([
    ['help', false],
    ...options.map((option) => [option.long?.slice(2) ?? '', option.required] as const),
  ]);
  const line = splitCommandLine(argv, { commands: program.commands.map((command) => command.name()), flags });
  given = line.given;
  await program.parseAsync([...(await modeInProperties(line.words)), ...line.words], { from: 'user' });
  return status;
}

/** The whole command line, for the parser and for the reference. */
export function defineProgram(run: (load: Loader, command: Command) => () => Promise<void>): Command {
  const program = new Command('distmon')
    .description("Copies a large database by spreading R3load's unload and load over several hosts.")
    .version(VERSION, '--version', 'print the version')
    .helpOption('--help', 'show this help')
    .exitOverride()
    .showHelpAfterError('  Next: see distmon --help')
    .addHelpText('after', optionsHelp());
  const add = (usage: string, description: string, load: Loader): Command => {
    const command = program
      .command(usage)
      .description(description)
      .option('--dir <folder>', 'run in this working directory');
    return command.action(run(load, command));
  };
  const host = (): Option => new Option('--host <name>', "act as this host, whatever the machine's name");
  const wait = (): Option => new Option('--wait', 'stay attached when packages or the verification have failed');
  const dropExisting = (): Option =>
    new Option('--drop-existing', "drop the target's tables and views that stand in the way");
  const phase: Loader = async () => {
    const { exportOrImport } = await import('../operations/export-import/export-import.js');
    return (call, name) => exportOrImport(call, name as Phase);
  };
  const steer: Loader = async () => (await import('./commands/steer.js')).steer;

  add(
    'demo',
    'copy a generated SAP-shaped database over two local hosts',
    async () => (await import('../operations/demo/demo.js')).demo,
  )
    .option('--seed <number>', 'what the source is generated from', wholeNumber(0, 2 ** 32 - 1), 1)
    .option('--scale <factor>', 'multiplies the number of rows', positiveNumber, 1)
    .option('--keep', 'leave the Temporal Web UI up until Ctrl-C');
  add(
    'start-copy',
    'prepare, export, import and verify; run again, it goes on',
    async () => (await import('./commands/start-copy.js')).start,
  )
    .option('--from <url>', 'set up a local copy of this database: sqlite:PATH or postgres://...')
    .option('--to <url>', 'the target of --from')
    .option('--hosts <number>', 'with --from: how many hosts (default: 1)', wholeNumber(1, 64))
    .option(
      '--jobs <number>',
      'with --from: export and import jobs of each host (default: 2)',
      wholeNumber(1, MAX_JOBS),
    )
    .option('--split <table%parts>', 'with --from: split a table; may be repeated', (value, all: string[] = []) => [
      ...all,
      value,
    ])
    .option('--start-over', 'discard the dumps and the preparation, and copy anew; drops nothing by itself')
    .addOption(dropExisting())
    .addOption(wait())
    .option('--detach', 'go on in the background, and return at once')
    .addHelpText('after', CHOICES_HELP);
  add('prepare', 'only prepare (-p)', async () => (await import('../operations/prepare.js')).prepareCopy);
  add('export', "export this host's packages (-e)", phase).addOption(host()).addOption(wait());
  add('import', "import this host's packages (-i)", phase)
    .addOption(host())
    .addOption(dropExisting())
    .option('--in-place', "with SAP's tools: the source has been dropped, and the target built in its place")
    .addOption(wait());
  add(
    'display',
    'serve a live page of the copy until Ctrl-C (-d)',
    async () => (await import('./commands/display.js')).display,
  )
    .option('--ip <address>', 'listen here, so that other machines can connect (default: 127.0.0.1)')
    .option('--port <number>', 'default: 8234, or any free one', wholeNumber(1, 65535));
  add(
    'server',
    'run the embedded Temporal server with its Web UI',
    async () => (await import('../operations/server.js')).runServer,
  )
    .option('--ip <address>', 'listen here, so that other machines can connect (default: 127.0.0.1)')
    .option('--port <number>', 'default: 7233, or any free one', wholeNumber(1, 65535))
    .option('--ui-port <number>', 'default: 8233, or any free one', wholeNumber(1, 65535));
  add(
    'worker',
    "run one host's worker until Ctrl-C",
    async () => (await import('../operations/worker.js')).runWorker,
  ).addOption(host());
  add('status', 'show where the copy stands', async () => (await import('./commands/status.js')).status)
    .option('--json', 'print it as JSON')
    .option('--watch', 'keep showing it until the copy ends');
  add(
    'logs <package>',
    "print a package's R3load logs, from any host",
    async () => (await import('./commands/logs.js')).logs,
  )
    .option('--follow', 'keep printing until the package is complete or has failed')
    .addOption(new Option('--phase <phase>', 'default: both').choices(['export', 'import']));
  add(
    'report',
    'write one HTML file on the whole copy',
    async () => (await import('../operations/report.js')).reportOnCopy,
  ).option('--output <file>', 'default: info/report.html in commDir');
  add(
    'plan',
    'predict how long the copy takes, and what would shorten it',
    async () => (await import('./commands/plan.js')).plan,
  )
    .option('--hosts <number>', 'what if there were this many hosts', wholeNumber(1, 64))
    .option('--jobs <number>', 'what if each host ran this many exports and imports', wholeNumber(1, MAX_JOBS))
    .option('--export-jobs <number>', 'the same, for exports only', wholeNumber(1, MAX_JOBS))
    .option('--import-jobs <number>', 'the same, for imports only', wholeNumber(1, MAX_JOBS))
    .option('--json', 'print it as JSON');
  add(
    'verify',
    'compare the target with the source again',
    async () => (await import('../operations/verify.js')).verifyCopy,
  );
  add('reset [packages...]', 'try failed packages again', steer)
    .option('--failed', 'all of them')
    .addOption(dropExisting());
  add('skip <packages...>', 'go on without these packages', steer);
  add('redo <packages...>', 'import packages again, with all that depends on them', steer).option(
    '--export',
    'export them again too',
  );
  add('set-jobs <host>', "change a host's job numbers", steer)
    .option('--export <number>', 'exports at once', wholeNumber(0, MAX_JOBS))
    .option('--import <number>', 'imports at once', wholeNumber(0, MAX_JOBS));
  add('pause', 'start no new jobs', steer);
  add('resume', 'start jobs again after a pause', steer);
  add('cancel', 'stop all R3load processes; start-copy goes on from there', steer);
  add(
    'cutover',
    'end a copy that was started with --follow, once the application is stopped',
    async () => (await import('./commands/cutover.js')).cutover,
  ).option('--yes', 'do not ask whether the application is stopped');
  add('failover <host>', "give a lost host's packages to another host", steer)
    .requiredOption('--to <host>', 'a spare, or a host that already works')
    .option('--yes', 'do not ask whether the lost host is stopped');
  add(
    'command <package>',
    "print a package's R3load command, to run it by hand",
    async () => (await import('../operations/show-command.js')).showR3loadCommand,
  ).addOption(new Option('--phase <phase>', 'default: the one that is not complete').choices(['export', 'import']));
  add('init', 'write commented starting files', async () => (await import('../operations/init.js')).init);
  add(
    'doctor',
    'check this host before the downtime',
    async () => (await import('../operations/doctor.js')).doctor,
  ).addOption(host());
  return program;
}

/** A command that went ahead would do just what the operator has asked not to. */
async function refuseDryRun(command: string, workDir: string, given: GivenOption[]): Promise<void> {
  if (command === 'start-copy') return;
  const problems = new Problems();
  const { options } = ['prepare', 'export', 'import'].includes(command)
    ? await loadSettings(workDir, given, problems)
    : resolveSettings(workDir, given, problems);
  if (options.dryRun)
    throw new UsageError(`${command} has no dry run.`, 'leave dryRun out, or run: distmon start-copy --dry-run');
}

/** Distribution Monitor lets the mode stand in the properties file too. */
async function modeInProperties(words: string[]): Promise<string[]> {
  const dir = words[0] === '--dir' && words.length === 2 ? words[1] : undefined;
  if (words.length > 0 && dir === undefined) return [];
  const { options } = await loadSettings(resolve(dir ?? '.'), [], new Problems());
  return Object.entries(MODES).flatMap(([letter, command]) => (options[letter as keyof typeof MODES] ? [command] : []));
}

function optionsHelp(): string {
  const groups = OPTION_GROUPS.map(({ title, options, prefix = '' }) => {
    const names = Object.keys(options)
      .filter((name) => name.length > 1)
      .map((name) => prefix + name);
    return `  ${title}: ${names.join(', ')}`.replace(/(.{1,76})( |$)/g, '$1\n    ').trimEnd();
  });
  return [
    `\nThese options stand in ${PROPERTIES_FILE}, or on the command`,
    'line as -name value or --name value. docs/reference.md describes each.',
    ...groups,
    '\nExit status: 0 complete, 1 failed, 2 wrong call or configuration, 3 finished with gaps.',
  ].join('\n');
}

function wholeNumber(min: number, max: number): (value: string) => number {
  return (value) => {
    if (/^\d+$/.test(value) && Number(value) >= min && Number(value) <= max) return Number(value);
    throw new InvalidArgumentError(`Give a whole number from ${min} to ${max}.`);
  };
}

function positiveNumber(value: string): number {
  if (Number(value) > 0 && Number(value) <= 1000) return Number(value);
  throw new InvalidArgumentError('Give a number above 0, up to 1000.');
}
