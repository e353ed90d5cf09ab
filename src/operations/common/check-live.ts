import type { Problems } from '../../config/problems.js';
import type { Inspection } from '../../formats/dbtool.js';
import type { Pairing } from '../../planning/plan.js';
import { messageOf, UserError } from '../../system/errors.js';
import { callLive, contentOf, type Toolboxes } from '../../tools/live.js';
import type { OpenCopy } from './call.js';

interface LiveCheck extends Omit<OpenCopy, 'listener'> {
  pairing: Pairing | undefined;
  toolboxes: Toolboxes;
  source: Inspection;
}

/** The checks of `--snapshot` and `--follow` before a preparation. They also name what the cut-over will have to do. */
export async function checkLiveCopy(
  { settings, commDir, pairing, toolboxes, source }: LiveCheck,
  problems: Problems,
): Promise<void> {
  if (!pairing?.live || pairing.sourceType !== 'PG' || pairing.targetType !== 'PG') return;
  const follows = pairing.live === 'follow';
  const request = {
    ...{
      name: (await commDir.live.replication.read())?.name ?? 'distmon',
      follows,
      sourceAddress: settings.options.sourceAddress,
    },
    ...contentOf(source.objects),
    largeObjectBytes: source.objects.find(({ kind }) => kind === 'large object')?.bytes,
  };
  try {
    const found = await callLive(toolboxes, 'check', request);
    problems.errors.push(...found.problems);
    problems.warnings.push(...found.warnings);
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    problems.add(undefined, messageOf(error));
  }
  if (!follows) return;
  problems.warn(
    undefined,
    `--follow makes a publication and a replication slot in ${source.label}, and a subscription in the target, all named distmon_ and 12 characters. The slot holds back WAL until distmon cutover or distmon cancel removes them.`,
  );
  if (!toolboxes.target)
    problems.warn(undefined, 'Whether the target can follow the source cannot be checked from this machine.');
}
