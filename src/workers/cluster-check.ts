import { Connection, isGrpcServiceError } from '@temporalio/client';
import { messageOf, UsageError } from '../system/errors.js';
import type { Endpoint } from './endpoint.js';

const ANSWER_LIMIT_MS = 15_000;
const GRPC = { notFound: 5, permissionDenied: 7, unauthenticated: 16 };

/**
 * Asks a cluster for the namespace, once. The SDK's own connect tries for ten seconds and then names no cause, whether
 * it was the certificate, the key or the network.
 */
export async function checkCluster(endpoint: Endpoint): Promise<void> {
  const { namespace } = endpoint;
  let probe: Connection | undefined;
  try {
    const connection = Connection.lazy({ ...endpoint.connection, interceptors: [] });
    probe = connection;
    await connection.withDeadline(Date.now() + ANSWER_LIMIT_MS, () =>
      connection.workflowService.describeNamespace({ namespace }),
    );
  } catch (error) {
    throw explain(error, endpoint);
  } finally {
    await probe?.close();
  }
}

function explain(error: unknown, { connection: { address, tls }, namespace }: Endpoint): UsageError {
  const cluster = `The Temporal cluster at ${address}`;
  const [code, details] = isGrpcServiceError(error) ? [error.code, error.details] : [undefined, messageOf(error)];
  // Without the time of day, a worker that waits says the same thing only once.
  const reason = details.replace(
    /^No connection established\. Last error: |\s*\(\d{4}-\S+Z\)|\.? Resolution note:.*/gs,
    '',
  );
  if (code === GRPC.notFound) {
    return new UsageError(`${cluster} has no namespace ${namespace}.`, 'create it, or correct TEMPORAL_NAMESPACE.');
  }
  if (code === GRPC.unauthenticated || code === GRPC.permissionDenied) {
    return new UsageError(
      `${cluster} refuses access to the namespace ${namespace}: ${reason.trim()}`,
      'check TEMPORAL_NAMESPACE, and TEMPORAL_API_KEY or the client certificate.',
    );
  }
  return new UsageError(
    `${cluster} cannot be reached ${tls ? 'with' : 'without'} TLS: ${reason.trim()}`,
    tls
      ? 'check TEMPORAL_ADDRESS, the network, TEMPORAL_TLS_SERVER_CA_CERT_PATH and the client certificate.'
      : 'check TEMPORAL_ADDRESS and the network. If the cluster needs TLS, set TEMPORAL_TLS=true.',
  );
}
