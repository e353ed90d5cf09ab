import { omissionsOf } from '../config/choices.js';
import { liveModeOf } from '../config/live.js';
import type { Options } from '../config/options.js';
import type { Inspection, MeasureRequest, TableMeasure } from '../formats/dbtool.js';
import type { Pairing } from '../planning/plan.js';
import type { Side } from '../planning/run.js';
import { UserError } from '../system/errors.js';
import type { Toolbox } from './toolbox.js';

/** One database of a copy, as the built-in tools reach it. Without a pairing, the other side counts as of the same kind. */
export interface DatabaseSide {
  toolbox: Toolbox;
  side: Side;
  pairing?: Pairing | undefined;
  signal?: AbortSignal;
}

export function pairingOf(sourceType: string, targetType: string, options: Options): Pairing {
  return { sourceType, targetType, omissions: omissionsOf(options), revision: 2, live: liveModeOf(options) };
}

export interface InspectOptions {
  /** Whether the answer is to list all that would make a copy fail. */
  check?: boolean;
  /** Set for a dry run, which keeps no definitions. */
  isBrief?: boolean | undefined;
  /**
   * What was found in the source. A target is checked against it, and compares definitions by their meaning. The source
   * itself is spared the reading of its values.
   */
  source?: Inspection | undefined;
}

/** Changes nothing. */
export async function inspect(
  database: DatabaseSide,
  { check, isBrief, source }: InspectOptions = {},
): Promise<Inspection> {
  const args = [...(database.pairing?.omissions ?? []), ...(check ? ['--check'] : []), ...(source ? ['--source'] : [])];
  if (isBrief) args.push('--brief');
  return JSON.parse(await dbtool(database, ['inspect', database.side, ...args], source && JSON.stringify(source)));
}

export async function checkText(
  source: DatabaseSide,
  encoding: string,
): Promise<Pick<Inspection, 'problems' | 'warnings'>> {
  return JSON.parse(await dbtool(source, ['check-text', encoding, ...(source.pairing?.omissions ?? [])]));
}

/** Undefined for a database that does not exist. */
export async function identify(toolbox: Toolbox): Promise<string | undefined> {
  return JSON.parse(await dbtool({ toolbox, side: 'source' }, ['identify'])).identity;
}

export async function measureTables(
  database: DatabaseSide,
  tables: MeasureRequest[],
  checksums: boolean,
): Promise<TableMeasure[]> {
  // The other side may have been measured days ago, by the release that prepared the copy.
  const version = database.pairing?.revision === undefined ? '--checksums' : '--checksums=2';
  const args = [...(checksums ? [version] : []), ...(database.side === 'target' ? ['--target'] : [])];
  const output = await dbtool(database, ['measure', ...args], JSON.stringify(tables));
  const measures = output
    .split('\n')
    .filter(Boolean)
    .map((line): TableMeasure => JSON.parse(line));
  return measures.map((measure) => ({
    ...measure,
    problem: measure.problem && database.toolbox.mask(measure.problem),
  }));
}

async function dbtool(
  { toolbox, side, pairing, signal }: DatabaseSide,
  args: string[],
  input?: string,
): Promise<string> {
  const peer = pairing ? ['--peer', side === 'source' ? pairing.targetType : pairing.sourceType] : [];
  const earlier = pairing && pairing.revision === undefined ? ['--as-0.1.0'] : [];
  const { failure, stdout, stderr } = await toolbox.run([...toolbox.program('dbtool'), ...args, ...peer, ...earlier], {
    input,
    signal,
  });
  if (failure) throw new UserError(stderr.trim() || `distmon-dbtool ${failure}.`);
  return stdout;
}
