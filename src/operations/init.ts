import { existsSync } from 'node:fs';
import { mkdir } from 'node:fs/promises';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { INPUT_FILES, SPLITTER_OPTIONS } from '../config/input-files.js';
import type { Option } from '../config/option-types.js';
import { OPTION_GROUPS } from '../config/options.js';
import { quotingOf } from '../config/options-file.js';
import { Problems } from '../config/problems.js';
import { plainValue } from '../config/resolve-options.js';
import { optionFor, PROPERTIES_FILE, resolveSettings, type Settings } from '../config/settings.js';
import { joinLines } from '../formats/lines.js';
import { printProperty } from '../formats/properties.js';
import { URL_VARIABLE } from '../loader/url.js';
import { isHostName } from '../planning/commands.js';
import { createOnce } from '../system/files.js';
import { type Call, report } from './common/call.js';
import { completed, type Outcome } from './common/outcome.js';

const LISTS = [
  'package_splitter_tables.txt',
  'table_splitter_tables.txt',
  'R3ta_hints.txt',
  'distribution.txt',
  'OrderBy.txt',
] as const;

/** Options on the command line are written into the properties. A file that exists is never overwritten. */
export async function init({ workDir, given, listener }: Call): Promise<Outcome> {
  const problems = new Problems();
  const settings = resolveSettings(workDir, given, problems);
  report(problems, listener);
  const files: [name: string, lines: string[]][] = [
    [PROPERTIES_FILE, propertiesOf(settings)],
    ['export.profile', profileOf('source', settings)],
    ['import.profile', profileOf('target', settings)],
    [
      'package_splitter_cmd.properties',
      Object.entries(SPLITTER_OPTIONS)
        .slice(0, 4)
        .flatMap(([name, option]) => entry(name, option)),
    ],
    ...LISTS.map((name): [string, string[]] => [name, comment(INPUT_FILES[name])]),
  ];
  const isNew = !existsSync(join(workDir, PROPERTIES_FILE));
  await mkdir(isNew && settings.options.commDir === undefined ? join(workDir, 'commDir') : workDir, {
    recursive: true,
  });
  for (const [name, lines] of files) {
    const isSecret = name.endsWith('.profile') || name === PROPERTIES_FILE;
    const isWritten = await createOnce(join(workDir, name), joinLines(lines), { mode: isSecret ? 0o600 : undefined });
    listener.result([`${isWritten ? 'Wrote' : 'Kept '} ${join(workDir, name)}`]);
  }
  return completed([], [`  Next: edit ${PROPERTIES_FILE} and the two profiles, then run: distmon doctor`]);
}

function propertiesOf({ options, given }: Settings): string[] {
  const machine = hostname().toUpperCase().split('.')[0] ?? '';
  const hosts = options.hostNames ?? [isHostName(machine) ? machine : 'APP1'];
  const values = new Map<string, string>([
    ['commDir', 'commDir'],
    ['tools', 'sap'],
    ['exportProfile', 'export.profile'],
    ['importProfile', 'import.profile'],
    ['hostNames', hosts.join(';')],
    ['autoSplit', 'true'],
    ['spreadSplitTables', 'true'],
    ['rebalance', 'true'],
    ...hosts.map((host): [string, string] => [`${host}.dataDirs`, `hosts/${host}/data`]),
    ...given.map((option): [string, string] => [option.key, plainValue(optionFor(option.key), option)]),
  ]);
  const lines = OPTION_GROUPS.flatMap(({ title, options: table, prefix }) =>
    (prefix ? hosts.map((host) => `${host}.`) : ['']).flatMap((host) => [
      `# ---- ${host ? `Host ${host.slice(0, -1)}` : title} ----`,
      '',
      ...Object.entries(table)
        .filter(([name]) => name.length > 1)
        .flatMap(([name, option]) => entry(host + name, option, take(values, host + name))),
    ]),
  );
  return [
    '# A relative path starts at this folder, and a Windows path needs no doubled backslashes.',
    '# A # after a blank begins a comment. To keep it in a value, put the value in double quotes.',
    '',
    ...lines,
    ...[...values].map(([key, value]) => optionLine(key, value)),
  ];
}

function profileOf(side: 'source' | 'target', { options }: Settings): string[] {
  const example =
    options.tools === 'builtin'
      ? [`#${URL_VARIABLE}=sqlite:/data/${side}.db`]
      : ['#SAPSYSTEMNAME=C11', '#dbms_type=ORA', `#dbs_ora_tnsname=C11_${side.toUpperCase()}`];
  return [
    ...comment(
      `The environment in which the tools reach the ${side}, as NAME=value lines. Keep this file on the host, readable by its user only.`,
    ),
    ...example,
  ];
}

function entry(name: string, { about, byDefault }: Option, value?: string): string[] {
  return [
    ...comment(byDefault ? `${about} Default: ${byDefault}.` : about),
    value === undefined ? `#${name}=` : optionLine(name, value),
    '',
  ];
}

function optionLine(key: string, value: string): string {
  return printProperty(key, value, quotingOf(optionFor(key)));
}

function comment(text: string): string[] {
  return (text.replaceAll('`', '').match(/\S.{0,96}(?=\s|$)/g) ?? []).map((line) => `# ${line}`);
}

function take(values: Map<string, string>, key: string): string | undefined {
  const value = values.get(key);
  values.delete(key);
  return value;
}
