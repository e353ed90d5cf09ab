// Prints docs/reference.md from the tables that the commands and options are parsed with.
import { defineProgram } from '../dist/cli/program.js';
import { INPUT_FILES, SPLITTER_OPTIONS } from '../dist/config/input-files.js';
import { MONITOR_OPTIONS } from '../dist/config/monitor.js';
import { OPTION_GROUPS } from '../dist/config/options.js';
import { PROPERTIES_FILE } from '../dist/config/settings.js';
import { MAX_INPUT_BYTES } from '../dist/config/text-file.js';

const code = (text) => `\`${text}\``;

/** Aligned as the formatter would have it. */
function table(header, body) {
  const rows = [header, ...body].map((cells) => cells.map((cell) => cell.replaceAll('|', '\\|')));
  const widths = header.map((_, column) => Math.max(3, ...rows.map((cells) => cells[column].length)));
  const line = (cells) => `| ${cells.map((cell, column) => cell.padEnd(widths[column])).join(' | ')} |`;
  return [rows[0], widths.map((width) => '-'.repeat(width)), ...rows.slice(1)].map(line).join('\n');
}

function optionTable(options, prefix = '') {
  const rows = Object.entries(options).map(([name, { form, about, byDefault = '', aliases = [] }]) => [
    [name, ...aliases].map((spelling) => code(prefix + spelling)).join(', '),
    form,
    byDefault,
    about,
  ]);
  return table(['Option', 'Value', 'Default', 'Meaning'], rows);
}

function commandRows(command) {
  const operands = command.registeredArguments.map(
    (operand) => operand.name().toUpperCase() + (operand.variadic ? '...' : ''),
  );
  const flags = command.options.filter(({ long }) => long !== '--dir');
  const describe = ({ description, defaultValue }) =>
    description + (defaultValue === undefined ? '' : ` (default: ${defaultValue})`);
  return [
    [code([command.name(), ...operands].join(' ')), '', command.description()],
    ...flags.map((flag) => ['', code(flag.flags), describe(flag)]),
  ];
}

console.log(`# Reference

\`npm run docs\` generates this page. Other pages list [the files that distmon writes](reference/files.md) and
[the signals](how-to/temporal-web-ui.md#send-a-signal).

## Commands

Every command takes \`--dir FOLDER\`, and then runs as if it had been started there. Only the paths in \`--from\` and \`--to\`
start at the folder where the command is typed. Results go to standard output, progress and messages to standard error.

${table(['Command', 'Flag', 'Does'], defineProgram(() => () => undefined).commands.flatMap(commandRows))}

${table(
  ['Exit status', 'Means'],
  [
    ['0', 'Complete, or done as asked. `status` and `display` give 0 whatever they show'],
    [
      '1',
      'A package, a tool, a check or the verification failed; the copy was cancelled; or a command was carried out only in part',
    ],
    ['2', 'A wrong call or configuration, or a refused command. No package was started'],
    ['3', 'Finished, with skipped packages, or without a key, check or index that the rows do not allow'],
    ['128 + signal', 'Interrupted. The same command goes on from there'],
  ],
)}

## Options

Options stand in \`${PROPERTIES_FILE}\` in the working directory as \`name=value\`, or on the command
line as \`-name value\` or \`--name value\`. The command line wins. Names are case-sensitive, host names are not. An empty
value means the default. A relative path starts at the working directory of the process that uses it.
[How files are read](#how-files-are-read) has the rules for comments, quotes and backslashes.

The preparation settles what concerns hosts, R3load and packages, and writes it to commDir. On the other hosts, \`commDir\`
is the only option needed. The options under "Running a copy" hold for all hosts, and stay as last given.
[The runbook](how-to/runbook.md#change-an-option) says what happens when an option changes after the preparation.

The patterns of \`include\`, \`exclude\` and \`excludeData\` add up when the option is repeated, and those on the command
line replace the file's. Double quotes belong to a pattern, so in the file only single quotes are taken off.

${OPTION_GROUPS.map(({ title, options, prefix }) => `### ${title}\n\n${optionTable(options, prefix)}`).join('\n\n')}

## Input files

The preparation reads these from its working directory if they exist.

${table(
  ['File', 'Holds'],
  Object.entries(INPUT_FILES).map(([name, about]) => [code(name), about]),
)}

Names of files, hosts, tables and packages may be in any letter case, and a package may carry \`.STR\`. A file may have
${MAX_INPUT_BYTES / 1024 ** 2} MB, and a copy about 8,000 packages, fewer if their names are long.

A profile has one line \`NAME=value\` or \`export NAME=value\` for each environment variable of the tools. The built-in
tools need \`DISTMON_DB_URL\`.

### How files are read

The lists, the properties and the profiles may be saved in UTF-8, UTF-16, UTF-32 or Windows-1252, with any line ends.

- **Comments.** Empty lines and lines that begin with \`#\` or \`!\` are passed over. A \`#\` after a blank begins a comment,
  unless it stands in quotes. \`pw#1\` stays whole.
- **Quotes.** Single or double quotes around a value or a name are taken off, and each character between them stands for
  itself. Around a list of arguments they are taken off only if it begins with \`-\`. Otherwise they enclose one argument.
- **Continued lines.** In the properties and the profiles, a backslash at the end of a line joins it with the next line,
  unless that line sets an option or a variable itself. So \`commDir=C:\\comm\\\` may stand before another option.
- **Escapes.** A backslash is an ordinary character, as in \`\\\\server\\share\`. A value is read with Java's escapes only if
  it shows that Java wrote it, as \`A\\:B\` and \`C\\:\\\\comm\` do, and if each of its backslashes belongs to an escape.
  \`\\t\` and \`\\n\` are never escapes.
- **Numbers.** \`1200,5\`, \`1.5E7\`, \`1.234,5\` and \`1,234.5\` are numbers. \`1,234\` and \`1.234\` can each mean two numbers,
  and are refused. In a list of sizes, \`1.234\` has a decimal point, unless another line uses a decimal comma or puts
  points between thousands.

Version 0.1.0 took comments, escapes and most quotes for part of a value. Where that makes a difference to a password, a
key, a path or a list of arguments, a warning names the file and the line. To keep such characters with no warning, write
\`name="value"\` in the properties and \`export NAME="value"\` in a profile.

The earlier reading still holds, with a warning, in the monitor properties and the \`start-copy --from\` profiles that 0.1.0
wrote. It also holds for a path that exists under the name as it stands, except for a host's data and install folders.

### package_splitter_cmd.properties

${optionTable(SPLITTER_OPTIONS)}

## Monitor properties

The preparation writes \`export_monitor_cmd.properties\` and \`import_monitor_cmd.properties\` to \`commDir/<HOST>\`. They may be
edited. \`orderBy\` is read when a copy starts or is rebuilt from commDir, the rest for each job.

${optionTable({ ...MONITOR_OPTIONS.export, ...MONITOR_OPTIONS.import, taskCommand: { ...MONITOR_OPTIONS.export.taskCommand, form: 'as the options above', byDefault: '' }, loadCommand: { form: 'as the options above', about: 'Replaces the whole argument list of the export or import call.' } })}

## Environment

${table(
  ['Variable', 'Meaning'],
  [
    [
      '`TEMPORAL_ADDRESS`, other `TEMPORAL_*`',
      "Use this Temporal cluster, or that of Temporal's own profile file, in place of the embedded server",
    ],
    ['`DISTMON_TEMPORAL_UI`', "That cluster's Web UI, for the links that distmon prints"],
    ['`DISTMON_TEMPORAL_BIN`', 'The Temporal CLI to run as the embedded server'],
    ['`DISTMON_DIRECT_IO`', '`off` has the built-in tools write and read dumps through the page cache'],
    ['`NO_COLOR`', 'Output without colour'],
  ],
)}

## JSON

The fields are listed with [\`status --json\`](reference/status.md#status---json) and [\`plan --json\`](reference/status.md#plan---json).`);
