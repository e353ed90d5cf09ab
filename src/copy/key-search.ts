import { rm } from 'node:fs/promises';
import type { CommDir } from '../commdir/commdir.js';
import { tablesIn } from '../commdir/job-paths.js';
import type { KeySearch, KeysFound } from '../formats/dbtool.js';
import { valuesOf, words } from '../formats/lines.js';
import { decodeName } from '../formats/names.js';
import type { StrTable } from '../formats/str.js';
import { narrowSearch } from '../planning/differing-keys.js';
import type { DifferingKeys, DifferingTable, SearchProgress, SearchRound, Side } from '../planning/run.js';
import { UserError } from '../system/errors.js';
import { RecordFile } from '../system/record-file.js';
import { waitFor } from '../system/wait.js';
import { measureTables } from '../tools/dbtool.js';
import { dataPackages, type Measuring, mappingOf, RECORD_WAIT_MS, readerOf } from './measure.js';

/** How many columns stand in for the key of a table that has none. */
const KEYLESS_COLUMNS = 4;

interface Question {
  table: string;
  hasKey: boolean;
  search: KeySearch;
  mapping?: unknown;
}

/**
 * Begins to look for the keys at which tables differ. Each side is read where it can be reached, so the questions and
 * answers of each round lie in commDir. They are too large for Temporal, and each has a name of its own, so that no
 * machine has an earlier one in its cache.
 */
export async function beginKeySearch(commDir: CommDir, id: string, tables: DifferingTable[]): Promise<void> {
  const packages = dataPackages((await commDir.awaitJournal()).plan);
  const questions: Question[] = [];
  for (const { table, package: name } of tables.filter((each) => packages.has(each.package))) {
    const defined = (await tablesIn(commDir, name)).find((each) => each.name === table);
    if (defined) questions.push(firstQuestion(defined));
  }
  await questionsOf(commDir, { id, round: 0 }).write(questions);
}

export async function searchKeys(
  { commDir, toolboxFor, signal }: Measuring,
  side: Side,
  at: SearchRound,
): Promise<void> {
  if (side !== 'source' && side !== 'target') throw new UserError('A side is "source" or "target".');
  const { pairing } = (await commDir.awaitJournal()).plan;
  const toolbox = await readerOf({ commDir, toolboxFor, signal }, side);
  const requests = (await awaitRecord(questionsOf(commDir, at))).map(({ table, search, mapping }) => ({
    table,
    search,
    mapping,
  }));
  const measures = await measureTables({ toolbox, side, pairing, signal }, requests, true);
  const answers = measures.map(({ found = {} }) => ({
    ...found,
    keys: found.keys?.map((key) => ({ ...key, shown: toolbox.mask(key.shown) })),
  }));
  await answersOf(commDir, at, side).write(answers);
}

/** Compares the answers of a round, and writes the questions of the next. */
export async function narrowKeySearch(commDir: CommDir, at: SearchRound): Promise<SearchProgress> {
  const questions = await awaitRecord(questionsOf(commDir, at));
  const source = await awaitRecord(answersOf(commDir, at, 'source'));
  const target = await awaitRecord(answersOf(commDir, at, 'target'));
  const open: Question[] = [];
  const found: DifferingKeys[] = [];
  for (const [index, { table, hasKey, search, mapping }] of questions.entries()) {
    const step = narrowSearch(search, source[index], target[index]);
    if ('next' in step) open.push({ table, hasKey, search: step.next, mapping });
    else if (step.differences.length > 0) found.push({ table, hasKey, differences: step.differences });
  }
  await questionsOf(commDir, { ...at, round: at.round + 1 }).write(open);
  return { found, isOpen: open.length > 0 };
}

/** The answers hold keys of rows, which are not to stay in commDir. */
export async function endKeySearch(commDir: CommDir, id: string): Promise<void> {
  await rm(pathOf(commDir, id), { recursive: true, force: true });
}

/** The key is the source's, since a table with doubled rows has none in the target. */
function firstQuestion(defined: StrTable): Question {
  const { name: table, block } = defined;
  const fields = valuesOf(block.text, 'fld')
    .map(words)
    .map((field) => ({ name: decodeName(field[0] ?? ''), position: Number(field.at(-1)) }));
  const key = fields.filter(({ position }) => position > 0).sort((one, other) => one.position - other.position);
  const columns = (key.length > 0 ? key : fields.slice(0, KEYLESS_COLUMNS)).map(({ name }) => name);
  return { table, hasKey: key.length > 0, search: { columns }, mapping: mappingOf(defined) };
}

function questionsOf(commDir: CommDir, { id, round }: SearchRound): RecordFile<Question[]> {
  return new RecordFile(pathOf(commDir, id, `${Number(round)}.json`));
}

function answersOf(commDir: CommDir, { id, round }: SearchRound, side: Side): RecordFile<KeysFound[]> {
  return new RecordFile(pathOf(commDir, id, `${Number(round)}.${side}.json`));
}

function pathOf(commDir: CommDir, id: string, ...names: string[]): string {
  if (!/^[\w-]+$/.test(id)) throw new UserError('The id of a search has only letters, digits and dashes.');
  return commDir.path('info', 'measures', `keys-${id}`, ...names);
}

async function awaitRecord<T>(record: RecordFile<T[]>): Promise<T[]> {
  const content = await waitFor(() => record.read(), { intervalMs: 500, timeoutMs: RECORD_WAIT_MS });
  if (content) return content;
  throw new UserError(`${record.path} does not show on this machine.`, 'check that all hosts share commDir.');
}
