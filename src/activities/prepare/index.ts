import { join } from 'node:path';
import { SECRET_OPTIONS } from '../../config/notifications.js';
import { keysIn, maskOf } from '../../config/secrets.js';
import { splitArguments } from '../../config/tool-commands.js';
import { printProperties } from '../../formats/properties.js';
import { messageOf, UserError } from '../../system/errors.js';
import { replaceFile } from '../../system/files.js';
import { heartbeating } from '../long-running.js';
import { connectionMark } from '../source-guard.js';
import type { PrepareActivities } from '../types.js';
import type { Preparation } from './context.js';
import { runR3ldctl, runR3szchk } from './dictionary.js';
import { distributePackages } from './distribution.js';
import { removePreparation, writeList } from './folders.js';
import { runPackageSplit } from './package-split.js';
import { splitTable } from './table-split.js';

/** `signal` ends the tools when the command is interrupted. */
export function prepareActivities(preparation: Preparation, signal: AbortSignal): PrepareActivities {
  const { settings, log } = preparation;
  const { skipR3ldctl, skipR3szchk, parallelR3ta = 1 } = settings.options;
  const steps = new Map<string, Promise<unknown>>();
  // Only this process polls the queue, so a repeated attempt waits for the first one, and no step runs twice.
  const once = <T>(key: string, work: () => Promise<T>, announcement?: string): Promise<T> => {
    if (announcement && !steps.has(key)) log.info(announcement);
    const step = (steps.get(key) as Promise<T> | undefined) ?? work().catch(rethrowForWatcher);
    steps.set(key, step);
    return heartbeating(() => step);
  };
  return {
    beginPreparation: () => once('begin', () => begin(preparation)),
    runR3ldctl: () =>
      once(
        'R3ldctl',
        () => runR3ldctl(preparation, signal),
        skipR3ldctl ? 'R3ldctl is skipped.' : 'R3ldctl reads the structures.',
      ),
    runR3szchk: () =>
      once(
        'R3szchk',
        () => runR3szchk(preparation, signal),
        skipR3szchk ? 'R3szchk is skipped.' : 'R3szchk reads the sizes.',
      ),
    splitPackages: () =>
      once('split', async () => ({ tables: await runPackageSplit(preparation), parallel: parallelR3ta })),
    runR3ta: (table) => once(`R3ta ${table}`, () => splitTable(preparation, table, signal)),
    distributePackages: (tables) =>
      once('distribute', async () => ({ packages: (await distributePackages(preparation, tables)).packages.length })),
  };
}

/** Someone is watching a preparation, and would rather hear of any error than have it retried. */
function rethrowForWatcher(error: unknown): never {
  throw error instanceof UserError ? error : new UserError(`The preparation failed: ${messageOf(error)}`);
}

async function begin({ settings, commDir, hosts, toolbox }: Preparation): Promise<void> {
  await removePreparation(settings, commDir);
  await writeList(join(commDir.root, 'hosts.txt'), hosts);
  await commDir.connection('prepare').write(connectionMark(toolbox));
  const maskKeys = maskOf({}, [
    settings.options.migrationKey,
    ...settings.given.flatMap(({ value }) => keysIn(splitArguments(value))),
  ]);
  const given = settings.given.map(
    ({ key, value }) => [key, key in SECRET_OPTIONS && value ? '***' : maskKeys(toolbox.mask(value))] as const,
  );
  await replaceFile(
    join(commDir.root, 'prepare_properties.txt'),
    printProperties(new Map(given), 'The options of the preparation'),
  );
}
