import { hostname } from 'node:os';
import { MonitorFiles } from '../../host/monitor-files.js';
import { PHASES } from '../../planning/plan.js';
import { lockHolder } from '../../system/lock.js';
import { openPhases } from '../../workers/host-role.js';
import type { OpenCopy } from './call.js';

/** The phases whose state files were edited while they had no worker. A running worker sees to its own. */
export async function editedPhases(
  { settings, commDir }: OpenCopy,
  hosts: { host: string }[],
): Promise<MonitorFiles[]> {
  const edited: MonitorFiles[] = [];
  for (const phase of PHASES) {
    for (const { host } of hosts) {
      const last = await commDir.worker(host, phase).read();
      if (!last || (await lockHolder(commDir.phaseLock(host, phase)))) continue;
      const isHere = last.machine === hostname();
      const role = {
        settings: isHere ? { ...settings, workDir: last.workDir } : settings,
        commDir,
        host,
        command: phase,
      };
      const filesDir = isHere ? last.filesDir : commDir.hostPath(host);
      const monitorFiles = (await openPhases(role, filesDir, AbortSignal.abort())).map(
        (hostPhase) => new MonitorFiles(hostPhase, filesDir),
      );
      for (const phaseFiles of monitorFiles)
        if ((await phaseFiles.readEdits()).some(({ type }) => type !== 'set-jobs')) edited.push(phaseFiles);
    }
  }
  return edited;
}
