import type { CommDir } from '../commdir/commdir.js';
import type { Ledger } from '../planning/ledger.js';
import { PHASES, type PlannedPackage } from '../planning/plan.js';
import { hostOf } from '../planning/restore.js';
import { findEndpoint, workflowUrl } from '../workers/endpoint.js';
import { failedPackageId, hostId, stageId } from '../workflows/ids.js';

export interface ServerStatus {
  address: string;
  /** The copy's workflow in the Temporal Web UI. */
  ui?: string | undefined;
}

export async function serverOf(commDir: CommDir): Promise<ServerStatus | undefined> {
  const endpoint = await findEndpoint(commDir).catch(() => undefined);
  const copyId = (await commDir.identity.read())?.id;
  return endpoint && { address: endpoint.connection.address, ui: copyId ? workflowUrl(endpoint, copyId) : endpoint.ui };
}

/** The package's own workflow while it waits for the operator, and else the one that runs its jobs. */
export async function packageWorkflowUrl(
  commDir: CommDir,
  entry: PlannedPackage,
  ledger: Ledger,
): Promise<string | undefined> {
  const endpoint = await findEndpoint(commDir).catch(() => undefined);
  const copyId = (await commDir.identity.read())?.id;
  if (!endpoint?.ui || !copyId) return undefined;
  if (PHASES.some((phase) => ledger[phase].get(entry.name)?.state === 'failed'))
    return workflowUrl(endpoint, failedPackageId(copyId, entry.name));
  const { kind } = entry;
  return workflowUrl(
    endpoint,
    kind === 'schema' || kind === 'views' ? stageId(copyId, kind) : hostId(copyId, hostOf(entry, ledger)),
  );
}
