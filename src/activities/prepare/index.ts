import { join } from 'node:path';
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

export function prepareActivities(preparation: Preparation): PrepareActivities {
  const { settings, log } = preparation;
  // Someone is watching a preparation, and would rather hear of any error than have it retried.
  const step = <T>(work: (signal: AbortSignal) => Promise<T>): Promise<T> =>
    heartbeating((signal) =>
      work(signal).catch((error: unknown) => {
        throw error instanceof UserError ? error : new UserError(`The preparation failed: ${messageOf(error)}`);
      }),
    );
  return {
    beginPreparation: () => step(() => begin(preparation)),
    runR3ldctl: () =>
      step((signal) => {
        log.info(settings.options.skipR3ldctl ? 'R3ldctl is skipped.' : 'R3ldctl reads the structures.');
        return runR3ldctl(preparation, signal);
      }),
    runR3szchk: () =>
      step((signal) => {
        log.info(settings.options.skipR3szchk ? 'R3szchk is skipped.' : 'R3szchk reads the sizes.');
        return runR3szchk(preparation, signal);
      }),
    splitPackages: () =>
      step(async () => ({ tables: await runPackageSplit(preparation), parallel: settings.options.parallelR3ta ?? 1 })),
    runR3ta: (table) => step((signal) => splitTable(preparation, table, signal)),
    distributePackages: (tables) =>
      step(async () => ({ packages: (await distributePackages(preparation, tables)).packages.length })),
  };
}

async function begin({ settings, commDir, hosts, toolbox }: Preparation): Promise<void> {
  await removePreparation(settings, commDir);
  await writeList(join(commDir.root, 'hosts.txt'), hosts);
  await commDir.connection('prepare').write(connectionMark(toolbox));
  const maskKeys = maskOf({}, [
    settings.options.migrationKey,
    ...settings.given.flatMap(({ value }) => keysIn(splitArguments(value))),
  ]);
  const given = settings.given.map(({ key, value }) => [key, maskKeys(toolbox.mask(value))] as const);
  await replaceFile(
    join(commDir.root, 'prepare_properties.txt'),
    printProperties(new Map(given), 'The options of the preparation'),
  );
}
