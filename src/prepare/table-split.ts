import { mkdir, readFile } from 'node:fs/promises';
import { basename, join } from 'node:path';
import type { CommDir } from '../commdir/commdir.js';
import type { Listed } from '../config/input-files.js';
import type { Problems } from '../config/problems.js';
import { showCommand, toolArguments } from '../config/tool-commands.js';
import { FormatError } from '../formats/format-error.js';
import { encodeName } from '../formats/names.js';
import { printSplitRequest } from '../formats/split-request.js';
import { parseStr, tablesOf } from '../formats/str.js';
import { parseWhr, printWhr, type WhereEntry } from '../formats/whr.js';
import { isSafePackageName, partName } from '../planning/package-names.js';
import { checkConditions, hasEmptyText } from '../planning/where-check.js';
import { UsageError, UserError } from '../system/errors.js';
import { readIfPresent, replaceFile } from '../system/files.js';
import { appendLine } from '../system/log.js';
import type { Preparation } from './context.js';
import { runTool } from './dictionary.js';
import { pathsIn, skipSource, writeList } from './folders.js';
import { tableFinder } from './lists.js';

type GivenConditions = (Listed & { conditions: string[] })[];

/** With skipR3ta, each table's conditions. Files of one part each count before R3ta's file of all parts. */
export async function readGivenConditions(
  { settings, commDir }: Preparation,
  problems: Problems,
): Promise<GivenConditions | undefined> {
  const source = skipSource(settings, commDir, 'R3ta');
  if (!source) return undefined;
  const paths = (await pathsIn(source, /\.WHR$/i)).sort(new Intl.Collator('en', { numeric: true }).compare);
  if (paths.length === 0 && settings.options.skipR3ta !== true) problems.add('skipR3ta', `${source} has no WHR file.`);
  const [whole, parts] = [new Map<string, GivenConditions[number]>(), new Map<string, GivenConditions[number]>()];
  for (const path of paths) {
    const tables = /-\d+\.WHR$/i.test(path) ? parts : whole;
    for (const { table, condition } of (await problems.attempt(() => readWhr(path))) ?? []) {
      const known = tables.get(table) ?? { name: table, origin: basename(path), conditions: [] };
      if (!known.conditions.includes(condition)) known.conditions.push(condition);
      tables.set(table, known);
    }
  }
  return [...new Map([...whole, ...parts]).values()];
}

/** Puts into `commDir/R3ta` what each table's split starts from: the hints, or with skipR3ta the conditions. */
export async function stageR3ta(
  { commDir, inputs, log }: Preparation,
  splitTables: Map<string, string>,
  given: GivenConditions | undefined,
  problems: Problems,
): Promise<void> {
  await mkdir(commDir.path('R3ta'), { recursive: true });
  const find = tableFinder(splitTables.values());
  if (!given) {
    // SAP's list of hints names many tables that a given system does not split, or have.
    const hints = inputs.hints.map(
      ({ name, column }) => `${find(name) === undefined ? name : encodeName(find(name) ?? '')} ${column}`,
    );
    if (hints.length > 0) await writeList(commDir.path('R3ta', 'R3ta_hints.txt'), hints);
    return;
  }
  for (const { name, origin } of given.filter((entry) => find(entry.name) === undefined)) {
    log.warning(`${origin}: ${name} is not in table_splitter_tables.txt, so its conditions are not used.`);
  }
  for (const [name, table] of splitTables) {
    const conditions = given.find((entry) => find(entry.name) === table)?.conditions;
    const request = inputs.splits?.findLast((entry) => find(entry.name) === table);
    if (conditions && request && (request.by === 'rows' || request.count !== conditions.length)) {
      const wish = request.by === 'parts' ? `${request.count} parts` : `parts of ${request.count} rows`;
      log.warning(
        `${request.origin}: ${table} is to have ${wish}, but skipR3ta takes its ${conditions.length} parts from the WHR files. To split it anew, leave out skipR3ta.`,
      );
    }
    if (conditions)
      await writeWhr(
        commDir,
        name,
        conditions.map((condition) => ({ table, condition })),
      );
    else problems.add('skipR3ta', `table_splitter_tables.txt lists ${table}, and no WHR file has conditions for it.`);
  }
}

/** Gets one table's conditions, checks them, and writes a WHR file for each part. */
export async function splitTable(preparation: Preparation, name: string, signal: AbortSignal): Promise<void> {
  const { settings, commDir, log, chosenSplits } = preparation;
  const str = isSafePackageName(name)
    ? await readIfPresent(commDir.path('PkgSplit', `${name}.STR`), 'latin1')
    : undefined;
  const table = tablesOf(parseStr(str ?? ''))[0]?.name;
  if (table === undefined) throw new UserError('The preparation has no such package to split.');
  const entries = await checkedConditions(preparation, name, table, signal).catch(async (error: unknown) => {
    // No one asked for this split, so the copy must not fail for it.
    if (!(error instanceof UserError) || !chosenSplits.has(table)) throw error;
    log.warning(`autoSplit cannot split ${table}, which is copied whole. ${error.message}`);
    await writeWhr(commDir, name, []);
    return undefined;
  });
  if (!entries) return;
  for (const [index, entry] of entries.entries()) await writeWhr(commDir, partName(name, index + 1), [entry]);
  const result =
    entries.length === 0
      ? `${table} has too few different values to be split, and is copied whole.`
      : `${table} is split into ${entries.length} parts.`;
  appendLine(join(settings.workDir, 'where_splitter.log'), `${new Date().toISOString()} ${result}`);
  log.info(result);
}

async function checkedConditions(
  preparation: Preparation,
  name: string,
  table: string,
  signal: AbortSignal,
): Promise<WhereEntry[]> {
  const { settings, commDir } = preparation;
  if (!settings.options.skipR3ta) await runR3ta(preparation, name, table, signal);
  const whrFile = commDir.path('R3ta', `${name}.WHR`);
  const entries = await readWhr(whrFile);
  const stranger = entries.find((entry) => entry.table !== table);
  if (stranger)
    throw new UsageError(`${whrFile} has a condition for ${stranger.table}, and should have only ${table}.`);
  for (const [index, { condition }] of entries.entries()) {
    if (preparation.tools === 'builtin' || !hasEmptyText(condition)) continue;
    preparation.log.warning(
      `Part ${partName(name, index + 1)} has '' in its condition, ${condition}. On Oracle that matches no row, so rows can be lost. If a blank is meant, write ' ' and prepare again with skipR3ta.`,
    );
  }
  const faults =
    settings.options.skipWhrChk || entries.length === 0
      ? []
      : checkConditions(entries.map(({ condition }) => condition));
  if (faults.length > 0) {
    throw new UsageError(
      `The conditions of ${table} in ${whrFile} do not take each row exactly once: ${faults.join('; ')}.`,
      'correct them, or name a better column in R3ta_hints.txt. If you are sure that they are right, set skipWhrChk.',
    );
  }
  return entries;
}

export async function readWhr(path: string): Promise<WhereEntry[]> {
  try {
    return parseWhr(await readFile(path, 'latin1'));
  } catch (error) {
    if (error instanceof FormatError) throw new UsageError(`${path} is no WHR file: ${error.message}.`);
    throw error;
  }
}

async function runR3ta(preparation: Preparation, name: string, table: string, signal: AbortSignal): Promise<void> {
  const { settings, commDir, inputs, toolbox, chosenSplits } = preparation;
  const find = tableFinder([table]);
  const requests = inputs.splits?.filter((entry) => find(entry.name) === table) ?? [];
  const count = chosenSplits.get(table);
  const chosen = count === undefined ? undefined : ({ by: 'parts', count } as const);
  const request = requests.findLast((entry) => entry.name === table) ?? requests.at(-1) ?? chosen;
  if (!request) throw new UserError(`table_splitter_tables.txt does not list ${table}.`);
  const log = commDir.path('R3ta', `${name}_R3ta.log`);
  const args = toolArguments('r3ta', settings.options.r3taCommand, {
    str: commDir.path('PkgSplit', `${name}.STR`),
    log,
    whr: commDir.path('R3ta', `${name}.WHR`),
    table: printSplitRequest({ ...request, table: encodeName(table) }),
  });
  const argv = [...toolbox.program('R3ta', settings.options.r3taExe), ...args];
  appendLine(
    join(settings.workDir, 'tableSplitter.log'),
    `${new Date().toISOString()} ${showCommand(argv.map(toolbox.mask))}`,
  );
  await runTool(preparation, { name: `R3ta for ${table}`, argv, cwd: commDir.path('R3ta'), log }, signal);
}

async function writeWhr(commDir: CommDir, name: string, entries: WhereEntry[]): Promise<void> {
  await replaceFile(commDir.path('R3ta', `${name}.WHR`), Buffer.from(printWhr(entries), 'latin1'));
}
