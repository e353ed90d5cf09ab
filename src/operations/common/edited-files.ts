import { hostname } from 'node:os';
import type { OpenCopy } from '../../cli/terminal.js';
import { LaneKeeper } from '../../host/monitor-files.js';
import { PHASES } from '../../planning/plan.js';
import { lockHolder } from '../../system/lock.js';
import { openLanes } from '../../workers/host-role.js';

/** The lanes whose state files were edited while they had no worker. A running worker sees to its own. */
export async function editedLanes({ settings, commDir }: OpenCopy, hosts: { host: string }[]): Promise<LaneKeeper[]> {
  const edited: LaneKeeper[] = [];
  for (const phase of PHASES) {
    for (const { host } of hosts) {
      const last = await commDir.worker(host, phase).read();
      if (!last || (await lockHolder(commDir.laneLock(host, phase)))) continue;
      const isHere = last.machine === hostname();
      const role = {
        settings: isHere ? { ...settings, workDir: last.workDir } : settings,
        commDir,
        host,
        command: phase,
      };
      const filesDir = isHere ? last.filesDir : commDir.hostPath(host);
      const keepers = (await openLanes(role, filesDir, AbortSignal.abort())).map(
        (lane) => new LaneKeeper(lane, filesDir),
      );
      for (const keeper of keepers)
        if ((await keeper.readEdits()).some(({ type }) => type !== 'set-jobs')) edited.push(keeper);
    }
  }
  return edited;
}
