import type { Inspection, TableMeasure } from '../formats/dbtool.js';
import { UserError } from '../system/errors.js';
import type { Toolbox } from './toolbox.js';
import type { Side } from './types.js';

/** Looks at a database with the built-in tools, and changes nothing. */
export async function inspect(toolbox: Toolbox, side: Side, signal?: AbortSignal): Promise<Inspection> {
  return JSON.parse(await dbtool(toolbox, ['inspect', side], { signal }));
}

export async function measureTables(
  toolbox: Toolbox,
  tables: string[],
  checksums: boolean,
  signal: AbortSignal,
): Promise<TableMeasure[]> {
  const args = ['measure', ...(checksums ? ['--checksums'] : [])];
  const lines = (await dbtool(toolbox, args, { input: JSON.stringify(tables), signal })).split('\n');
  return lines.filter(Boolean).map((line) => JSON.parse(line));
}

async function dbtool(
  toolbox: Toolbox,
  args: string[],
  options: { input?: string; signal?: AbortSignal },
): Promise<string> {
  const { failure, stdout, stderr } = await toolbox.run([...toolbox.program('dbtool'), ...args], options);
  if (failure) throw new UserError(stderr.trim() || `distmon-dbtool ${failure}.`);
  return stdout;
}
