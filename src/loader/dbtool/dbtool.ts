import { text } from 'node:stream/consumers';
import type { Inspection, TableMeasure } from '../../formats/dbtool.js';
import { messageOf, UsageError } from '../../system/errors.js';
import { locateDatabase, withSource } from '../database/locate.js';
import { FAILURE_STATUS } from '../program/run.js';

const USAGE = [
  '  distmon-dbtool inspect source|target',
  '  distmon-dbtool measure [--checksums]    (reads a JSON array of table names from standard input)',
].join('\n');

export async function runDbtool(): Promise<void> {
  try {
    await dispatch(process.argv.slice(2).join(' '));
  } catch (error) {
    process.stderr.write(`${messageOf(error)}\n`);
    process.exitCode = FAILURE_STATUS;
  }
}

async function dispatch(call: string): Promise<void> {
  if (call === 'inspect source') print(await (await locateDatabase()).inspect('source'));
  else if (call === 'inspect target') print(await (await locateDatabase()).inspect('target'));
  else if (call === 'measure') await measure(false);
  else if (call === 'measure --checksums') await measure(true);
  else if (call === '--help' || call === '-h') process.stdout.write(`Usage:\n${USAGE}\n`);
  else throw new UsageError(`There is no command "${call}".`, `call it as\n${USAGE}`);
}

async function measure(checksum: boolean): Promise<void> {
  const tables = parseTableNames(await text(process.stdin));
  await withSource(await locateDatabase(), async (source) => {
    for (const table of tables) {
      print(await source.measure(table, { checksum }).catch((error) => ({ table, problem: messageOf(error) })));
    }
  });
}

function parseTableNames(input: string): string[] {
  try {
    const names: unknown = JSON.parse(input);
    if (Array.isArray(names) && names.every((name) => typeof name === 'string')) return names;
  } catch {
    // Broken JSON and JSON of another shape have the same remedy.
  }
  throw new UsageError('Standard input is not a JSON array of table names.', 'pass something like ["BKPF","BSEG"]');
}

function print(answer: Inspection | TableMeasure): void {
  process.stdout.write(`${JSON.stringify(answer)}\n`);
}
