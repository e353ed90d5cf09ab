import type { JournalReader } from '../../commdir/journal.js';
import { isDataOnly } from '../../config/choices.js';
import { Problems } from '../../config/problems.js';
import type { Inspection } from '../../formats/dbtool.js';
import type { Pairing } from '../../planning/plan.js';
import { isSameDatabase } from '../../tools/same-database.js';
import { jobsOf, toolboxHere } from '../start-copy/check.js';
import type { OpenCopy } from './call.js';
import { checkConnections, checkDatabase, checkEncoding, checkTarget } from './checks.js';

interface TargetAhead extends Omit<OpenCopy, 'listener'> {
  journal: JournalReader | undefined;
  pairing: Pairing | undefined;
  source: Inspection | undefined;
}

/**
 * Checks the target for a command that does not import. The target need not be there yet, and may be emptied before the
 * import, so only what it lacks for this source is refused.
 */
export async function checkTargetAhead(ahead: TargetAhead, problems: Problems): Promise<Inspection | undefined> {
  const { pairing, source } = ahead;
  const place = { ...ahead, tools: 'builtin' } as const;
  const toolbox = await toolboxHere(place, 'import').catch(() => undefined);
  // Without a profile, the environment is the source's.
  if (!toolbox || (isDataOnly(pairing) ? !source : Object.keys(toolbox.profile).length === 0)) return undefined;
  const [found, doubts] = [new Problems(), new Problems()];
  const target = await checkDatabase({ toolbox, side: 'target', pairing }, found, source);
  if (source && target) {
    await (isSameDatabase(source, target) ? found : doubts).attempt(() => checkTarget(source, target, false));
    checkConnections(source, target, await jobsOf(place), doubts);
  }
  if (source && target?.narrowEncoding)
    await checkEncoding({ toolbox: await toolboxHere(place, 'export'), side: 'source', pairing }, target, found);
  if (target) problems.errors.push(...found.errors);
  else for (const error of found.errors) problems.warn(undefined, `The target could not be checked: ${error}`);
  problems.warnings.push(...found.warnings, ...doubts.errors);
  return target;
}
