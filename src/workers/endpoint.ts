import type { ClientConfigProfile, ClientConnectConfig } from '@temporalio/envconfig';
import type { NativeConnectionOptions } from '@temporalio/worker';
import type { CommDir, ServerRecord } from '../commdir/commdir.js';
import { messageOf, UsageError } from '../system/errors.js';
import { isLoopback } from '../system/ports.js';
import { isAlive, isOnThisMachine } from '../system/processes.js';

/** How to reach the copy's Temporal server. */
export interface Endpoint {
  connection: { address: string } & Pick<NativeConnectionOptions, 'tls' | 'apiKey' | 'metadata'>;
  namespace: string;
  /** The Web UI's address, where it is known. */
  ui?: string | undefined;
  isEmbedded: boolean;
  /** Differs after the embedded server has been started anew. */
  instance: string;
}

/** The cluster of TEMPORAL_ADDRESS or of a Temporal profile, else the embedded server if it runs. */
export async function findEndpoint(commDir: CommDir): Promise<Endpoint | undefined> {
  const cluster = await clusterEndpoint();
  if (cluster) return cluster;
  const record = await commDir.readServer();
  return record && isServing(record) ? embeddedEndpoint(record) : undefined;
}

export async function clusterEndpoint(): Promise<Endpoint | undefined> {
  const { profile, options } = await loadClusterSettings();
  refuseMisreadSettings(profile);
  const { connectionOptions, namespace } = options;
  const { address } = connectionOptions;
  if (!address) return undefined;
  return {
    connection: { ...connectionOptions, address },
    namespace: namespace || 'default',
    ui: process.env.DISTMON_TEMPORAL_UI,
    isEmbedded: false,
    instance: address,
  };
}

async function loadClusterSettings(): Promise<{ profile: ClientConfigProfile; options: ClientConnectConfig }> {
  const { loadClientConfigProfile, loadClientConnectConfig } = await import('@temporalio/envconfig');
  try {
    return { profile: loadClientConfigProfile(), options: loadClientConnectConfig() };
  } catch (error) {
    // Further lines quote the profile, which may hold an API key.
    throw new UsageError(
      `The Temporal settings cannot be read: ${messageOf(error).split('\n')[0]}`,
      'check the TEMPORAL_* variables and the profile.',
    );
  }
}

/** The SDK takes each of these silently, and for something else than was meant. */
function refuseMisreadSettings({ address, apiKey, tls }: ClientConfigProfile): void {
  const { TEMPORAL_TLS } = process.env;
  if (TEMPORAL_TLS !== undefined && !/^(true|false|1|0)$/.test(TEMPORAL_TLS)) {
    throw new UsageError(`TEMPORAL_TLS is "${TEMPORAL_TLS}", which would turn TLS off.`, 'set it to true or false.');
  }
  if (apiKey === '') throw new UsageError('TEMPORAL_API_KEY is empty, which would turn TLS on.', 'unset it.');
  if (Boolean(tls?.clientCert) !== Boolean(tls?.clientKey)) {
    throw new UsageError(
      'A client certificate for Temporal needs its key, and the key its certificate.',
      'set both TEMPORAL_TLS_CLIENT_CERT_PATH and TEMPORAL_TLS_CLIENT_KEY_PATH.',
    );
  }
  if (!address && (apiKey || (tls && !tls.disabled))) {
    throw new UsageError(
      'TLS or an API key is set for Temporal, but no address. The embedded server has neither.',
      'set TEMPORAL_ADDRESS, or unset the other TEMPORAL_* variables.',
    );
  }
}

/** A server on another machine counts as running, since only a connection can tell. */
export function isServing({ process: server }: ServerRecord): boolean {
  return server !== undefined && (!isOnThisMachine(server) || isAlive(server));
}

export function embeddedEndpoint({ address, ui, process: server }: ServerRecord): Endpoint {
  if (server && !isOnThisMachine(server) && isLoopback(address)) {
    throw new UsageError(
      `The copy's Temporal server runs on ${server.machine} and listens only there.`,
      `on ${server.machine}, run: distmon server --ip ADDRESS. If that machine is gone, run distmon server here.`,
    );
  }
  return { connection: { address }, namespace: 'default', ui, isEmbedded: true, instance: `${address}/${server?.pid}` };
}

export function workflowUrl({ ui, namespace }: Endpoint, workflowId: string): string | undefined {
  return ui && `${ui}/namespaces/${namespace}/workflows/${encodeURIComponent(workflowId)}`;
}
