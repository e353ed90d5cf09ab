import { isDataOnly } from '../../config/choices.js';
import type { Listed } from '../../config/input-files.js';
import type { Problems } from '../../config/problems.js';
import type { Inspection } from '../../formats/dbtool.js';
import { messageOf } from '../../system/errors.js';
import type { DatabaseSide } from '../../tools/dbtool.js';
import { refuseSameDatabase } from '../../tools/same-database.js';
import type { Toolbox } from '../../tools/toolbox.js';
import { checkDatabase, checkListedTables, inspectFirst } from './checks.js';

interface SourceCheck extends Omit<DatabaseSide, 'side'> {
  isBrief?: boolean | undefined;
  /** The tables that the preparation is to split. */
  splits: Listed[];
  /** What the preparation has found in the source, if the copy is prepared. */
  prepared?: Inspection | undefined;
  openTarget(): Promise<Toolbox>;
}

/** Inspects the source with all its checks. With `--data-only` those need the target's tables. */
export async function checkSource(check: SourceCheck, problems: Problems): Promise<Inspection | undefined> {
  const { toolbox, pairing, splits, prepared, isBrief } = check;
  if (!isDataOnly(pairing)) {
    const source = await checkDatabase({ toolbox, side: 'source', pairing, isBrief }, problems);
    if (source) checkListedTables(source, splits, problems);
    return source;
  }
  if (splits.length > 0) {
    problems.refuse(
      `With --data-only each table is loaded in one transaction, so these cannot be split: ${splits.map(({ name }) => name).join(', ')}.`,
      'leave out --split, or empty table_splitter_tables.txt.',
    );
  }
  const target = prepared ? undefined : await readTarget(check, problems);
  if (!target && !prepared) return undefined;
  const source = await checkDatabase({ toolbox, side: 'source', pairing }, problems, prepared ?? target);
  if (source && target) await problems.attempt(() => refuseSameDatabase(source, target));
  return source;
}

async function readTarget({ openTarget, pairing }: SourceCheck, problems: Problems): Promise<Inspection | undefined> {
  const toolbox = await openTarget().catch((error: unknown) => {
    problems.add(undefined, `With --data-only the preparation must reach the target. ${messageOf(error)}`);
  });
  return toolbox ? problems.attempt(() => inspectFirst(toolbox, 'target', pairing)) : undefined;
}
