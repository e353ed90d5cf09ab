import { text } from 'node:stream/consumers';
import type { Inspection, MeasureRequest, TableMeasure } from '../../formats/dbtool.js';
import { messageOf, UsageError } from '../../system/errors.js';
import type { Database } from '../common/types.js';
import { Arguments } from '../program/arguments.js';
import { FAILURE_STATUS } from '../program/run.js';
import { catalogOptionsIn, locateDatabase, peerIn, withSource } from './open-database.js';

const USAGE = [
  '  distmon-dbtool inspect source|target [--peer SQLITE|PG] [-no-owner] [-no-acl] [-no-tablespaces]',
  '  distmon-dbtool identify',
  '  distmon-dbtool measure [--checksums] [--peer SQLITE|PG]    (reads a JSON array of tables from standard input)',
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
    /^(--peer$|--?no-)/.test(word) || words[index - 1] === '--peer';
  const call = words.filter((word, index) => !isOption(word, index)).join(' ');
  const locate = (): Promise<Database> => locateDatabase(peerIn(args, '--peer'));
  if (call === 'inspect source') print(await (await locate()).inspect('source', catalogOptionsIn(args)));
  else if (call === 'inspect target') print(await (await locate()).inspect('target', catalogOptionsIn(args)));
  else if (call === 'identify') print({ identity: await (await locate()).identify() });
  else if (call === 'measure') await measure(await locate(), false);
  else if (call === 'measure --checksums') await measure(await locate(), true);
  else if (call === '--help' || call === '-h') process.stdout.write(`Usage:\n${USAGE}\n`);
  else throw args.wrongCall(`There is no command "${call}".`);
}

async function measure(database: Database, checksum: boolean): Promise<void> {
  const requests = parseRequests(await text(process.stdin));
  await withSource(database, async (source) => {
    for (const request of requests) {
      const { table, parts } = typeof request === 'string' ? { table: request, parts: undefined } : request;
      print(await source.measure(table, { checksum, parts }).catch((error) => ({ table, problem: messageOf(error) })));
    }
  });
}

function parseRequests(input: string): MeasureRequest[] {
  const isText = (value: unknown): boolean => typeof value === 'string';
  try {
    const requests: MeasureRequest[] = JSON.parse(input);
    if (requests.every((one) => typeof one === 'string' || (isText(one.table) && one.parts.every(isText))))
      return requests;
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
