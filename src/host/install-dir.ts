import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import type { Phase } from '../planning/plan.js';
import { messageOf, UsageError } from '../system/errors.js';
import { createOnce, listIfPresent } from '../system/files.js';
import { RecordFile } from '../system/record-file.js';
import { RECORDS_FOLDER } from './runner/run-records.js';

interface Owner {
  planId: string;
  host: string;
  phase: Phase;
}

export function ownerFile(installDir: string): RecordFile<Owner> {
  return new RecordFile(join(installDir, RECORDS_FOLDER, 'owner.json'));
}

/**
 * Refuses a folder that holds the task files of another copy, host or phase: their "ok" would pass for work done here.
 * `heirs` are failed hosts whose folders may be taken over.
 */
export async function checkInstallDir(
  installDir: string,
  me: Omit<Owner, 'planId'> & { planId?: string },
  heirs: ReadonlySet<string> = new Set(),
): Promise<void> {
  const readOwner = (): Promise<Owner | undefined> =>
    ownerFile(installDir)
      .read()
      .catch(() => undefined);
  const names = (await readOwner()) ? [] : await listIfPresent(installDir).catch(() => []);
  const taskFile = names.find((name) => /\.TSK(\.bck)?$/.test(name));
  // Read after the listing, which may show the task file of a job that has taken the folder meanwhile.
  const owner = await readOwner();
  const otherFolder = `or give ${me.host} another folder with ${me.host}.dataDirs or ${me.host}.${me.phase}InstallDir.`;
  if (!owner && taskFile) {
    throw new UsageError(
      `${installDir} holds task files that distmon did not write, such as ${taskFile}.`,
      `move them away, ${otherFolder}`,
    );
  }
  if (owner && owner.planId !== me.planId) {
    const clean = `distmon ${owner.phase} --host ${owner.host} --cleanAll`;
    throw new UsageError(
      `${installDir} holds the ${owner.phase} of an earlier copy.`,
      `remove that with "${clean}", ${otherFolder}`,
    );
  }
  if (owner && (owner.phase !== me.phase || (owner.host !== me.host && !heirs.has(owner.host)))) {
    throw new UsageError(
      `${installDir} is in use for the ${owner.phase} of ${owner.host}.`,
      'give each host and phase a folder of its own.',
    );
  }
}

export async function takeInstallDir(installDir: string, me: Owner, heirs: ReadonlySet<string>): Promise<void> {
  await checkInstallDir(installDir, me, heirs);
  const file = ownerFile(installDir);
  if (await file.read().catch(() => undefined)) return;
  try {
    await mkdir(join(installDir, RECORDS_FOLDER), { recursive: true });
    await createOnce(file.path, JSON.stringify(me));
  } catch (error) {
    throw new UsageError(
      `${installDir} cannot be written: ${messageOf(error)}`,
      'give this user write access, or choose another folder.',
    );
  }
  await checkInstallDir(installDir, me, heirs);
}
