import { text } from 'node:stream/consumers';
import type { Inspection, MeasureRequest, TableMeasure } from '../../formats/dbtool.js';
import { messageOf, UsageError } from '../../system/errors.js';
import { refuseProblems } from '../common/problems.js';
import type { TableMapping } from '../common/types.js';
import type { Database, DatabaseKind, Role } from '../interface.js';
import { conditionInTarget, searchIn } from '../portable/mapping.js';
import { Arguments } from '../program/arguments.js';
import { FAILURE_STATUS } from '../program/run.js';
import { BUILTIN_TYPES, dbTypeOf } from '../url.js';
import { inspectWithTypes } from './choose-types.js';
import { inspectForExisting } from './existing-tables.js';
import { CHOICES_USAGE, catalogOptionsIn, openDatabase, peerIn, requireUrl, withSource } from './open-database.js';

type Request = MeasureRequest<TableMapping>;

const PEER = `[--peer ${BUILTIN_TYPES.join('|')}]`;
const USAGE = [
  `  distmon-dbtool inspect source ${PEER} [CHOICES] [--check] [--brief] [--source]    (reads an earlier answer from standard input)`,
  `  distmon-dbtool inspect target ${PEER} [CHOICES] [--check] [--source]    (reads the source's from standard input)`,
  '  distmon-dbtool check-text ENCODING [CHOICES]',
  '  distmon-dbtool identify',
  `  distmon-dbtool measure [--checksums[=2]] ${PEER} [--target]    (reads a JSON array of tables from standard input)`,
  CHOICES_USAGE,
].join('\n');

export async function runDbtool(): Promise<void> {
  try {
    await dispatch(process.argv.slice(2));
  } catch (error) {
    process.stderr.write(`${messageOf(error)}\n`);
    process.exitCode = FAILURE_STATUS;
  }
}

async function dispatch(words: string[]): Promise<void> {
  const args = new Arguments(words, USAGE);
  const isOption = (word: string, index: number): boolean =>
    /^--(peer|check|brief|source|target|lowercase|data-only|truncate|as-0\.1\.0)$|^--?no-/.test(word) ||
    /^--(include|exclude|exclude-data|cast|schema)=/.test(word) ||
    words[index - 1] === '--peer';
  const call = words.filter((word, index) => !isOption(word, index)).join(' ');
  if (call === 'inspect source') await inspect(args, 'source');
  else if (call === 'inspect target') await inspect(args, 'target');
  else if (/^check-text \w+$/.test(call)) await checkText(args, call.replace('check-text ', ''));
  else if (call === 'identify') print({ identity: await (await open(args)).database.identify() });
  else if (/^measure( --checksums(=2)?)?$/.test(call)) await measure(args);
  else if (call === '--help' || call === '-h') process.stdout.write(`Usage:\n${USAGE}\n`);
  else throw args.wrongCall(`There is no command "${call}".`);
}

async function open(args: Arguments): Promise<{ peer?: DatabaseKind; database: Database }> {
  return { peer: peerIn(args, '--peer'), database: await openDatabase() };
}

async function inspect(args: Arguments, role: Role): Promise<void> {
  const { peer, database } = await open(args);
  const check = args.has('--check');
  const source: Inspection | undefined = args.has('--source') ? JSON.parse(await text(process.stdin)) : undefined;
  const options = catalogOptionsIn(args);
  const request = { role, options, peer: await peer?.loadDialect(), check, source, isBrief: args.has('--brief') };
  if (options.dataOnly && !peer) throw args.wrongCall('--data-only needs --peer.');
  const inspection = await (options.dataOnly ? inspectForExisting : inspectWithTypes)(database, request);
  if (!check) refuseProblems(inspection.problems);
  if (check && role === 'source') {
    const tables = inspection.objects.filter(({ kind }) => kind === 'table');
    const unsized = tables.filter(({ hasNoData, bytes }) => !hasNoData && bytes === undefined).map(({ name }) => name);
    const sizes = unsized.length > 0 ? await withSource(database, (opened) => opened.readSizes(unsized)) : undefined;
    for (const table of tables) table.bytes ??= table.hasNoData ? 0 : sizes?.objects.get(table.name);
  }
  print({ dbType: dbTypeOf(requireUrl()), ...inspection });
}

async function checkText(args: Arguments, encoding: string): Promise<void> {
  print((await (await openDatabase()).checkText?.(encoding, catalogOptionsIn(args))) ?? {});
}

async function measure(args: Arguments): Promise<void> {
  const { peer, database } = await open(args);
  const options = {
    checksum: args.has('--checksums') || args.has('--checksums=2'),
    checksumVersion: args.has('--checksums=2') ? (2 as const) : undefined,
    isTarget: args.has('--target'),
    isEarlier: args.has('--as-0.1.0'),
  };
  const requests = parseRequests(await text(process.stdin));
  await withSource(database, async (source) => {
    for (const request of requests) {
      const { table, ...asked } = onSide(options.isTarget ? 'target' : 'source', request);
      const reader = peer || asked.mapping ? await source.portableReader() : source;
      print(
        await reader.measure(table, { ...options, ...asked }).catch((error) => ({ table, problem: messageOf(error) })),
      );
    }
  });
}

/** A request has the source's names. */
function onSide(side: Role, request: Request): Exclude<Request, string> {
  if (typeof request === 'string') return { table: request };
  const { table, parts, search, mapping, early } = request;
  if (!mapping) return { table, parts, search, early };
  const inTarget = side === 'target' ? parts?.map((condition) => conditionInTarget(condition, mapping)) : undefined;
  return { table, mapping, parts: inTarget ?? parts, search: search && searchIn(side, search, mapping) };
}

function parseRequests(input: string): Request[] {
  const isText = (value: unknown): boolean => typeof value === 'string';
  try {
    const requests: Request[] = JSON.parse(input);
    const isSound = (one: Request): boolean =>
      typeof one === 'string' ||
      (isText(one.table) &&
        (one.parts ?? one.search?.columns ?? ((one.mapping ?? one.early) && []))?.every(isText) === true);
    if (requests.every(isSound)) return requests;
  } catch {
    // Broken JSON and JSON of another shape have the same remedy.
  }
  throw new UsageError(
    'Standard input is not a JSON array of tables.',
    'pass something like ["BKPF",{"table":"BSEG","parts":["WHERE ..."]}]',
  );
}

function print(answer: Partial<Inspection> | TableMeasure): void {
  process.stdout.write(`${JSON.stringify(answer)}\n`);
}
