import type { CommDir } from '../commdir/commdir.js';
import type { Ledger } from '../planning/ledger.js';
import { isSchemaOrViews, type PlannedPackage } from '../planning/plan.js';
import { hostOf } from '../planning/restore.js';
import { findEndpoint, workflowUrl } from '../workers/endpoint.js';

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

/** The workflow that runs a package's jobs. Each run of the copy has its own, so this is a search, with the newest first. */
export async function packageWorkflowUrl(
  commDir: CommDir,
  entry: PlannedPackage,
  ledger: Ledger,
): Promise<string | undefined> {
  const endpoint = await findEndpoint(commDir).catch(() => undefined);
  const copyId = (await commDir.identity.read())?.id;
  if (!endpoint?.ui || !copyId) return undefined;
  const query = `WorkflowId STARTS_WITH "${copyId}/${isSchemaOrViews(entry) ? `package/${entry.name}` : `host/${hostOf(entry, ledger)}`}@"`;
  return `${endpoint.ui}/namespaces/${endpoint.namespace}/workflows?query=${encodeURIComponent(query)}`;
}
