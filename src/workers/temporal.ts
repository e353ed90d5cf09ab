import { Client, Connection, isGrpcServiceError, ServiceError } from '@temporalio/client';
import {
  DefaultLogger,
  NativeConnection,
  Runtime,
  TransportError,
  Worker,
  type WorkerOptions,
} from '@temporalio/worker';
import { commDirActivities } from '../activities/commdir.js';
import { serverActivities } from '../activities/server.js';
import type { CommDir } from '../commdir/commdir.js';
import { MAX_JOBS } from '../planning/commands.js';
import { builtFile } from '../system/built-files.js';
import { messageOf, UsageError } from '../system/errors.js';
import { appendLine } from '../system/log.js';
import { pause } from '../system/wait.js';
import { workflowQueue } from '../workflows/ids.js';
import { checkCluster } from './cluster-check.js';
import type { Endpoint } from './endpoint.js';

const WORKFLOW_BUNDLE = builtFile('workflow-bundle.js');
const SHUTDOWN_LIMIT_MS = 5000;

let isInstalled = false;

/** Sends the SDK's own messages to a file, and leaves signals to distmon. Only the first call in a process counts. */
export function installRuntime(logPath: string): void {
  if (isInstalled) return;
  isInstalled = true;
  const logger = new DefaultLogger('WARN', ({ level, message, meta }) => {
    // Said by every worker that serves only activities, as those of the host queues do by design.
    if (message.startsWith('No workflows registered')) return;
    const detail = meta?.error === undefined ? '' : `: ${messageOf(meta.error)}`;
    appendLine(logPath, `${level}: ${new Date().toISOString()} ${message}${detail}`);
  });
  Runtime.install({
    logger,
    shutdownSignals: [],
    telemetryOptions: { logging: { filter: { core: 'ERROR', other: 'ERROR' }, forward: {} } },
  });
}

/** Never closed: the SDK may be about to repeat a call, and would then throw where nothing can catch it. */
export async function connectClient(endpoint: Endpoint): Promise<Client> {
  const { connection, namespace } = endpoint;
  if (!endpoint.isEmbedded) await checkCluster(endpoint);
  const channelArgs = { 'grpc.max_reconnect_backoff_ms': 1000, 'grpc.initial_reconnect_backoff_ms': 100 };
  try {
    return new Client({ connection: await Connection.connect({ ...connection, channelArgs }), namespace });
  } catch (error) {
    throw new UsageError(
      `The Temporal server at ${connection.address} does not answer: ${messageOf(error)}`,
      'start it with distmon server, or check TEMPORAL_ADDRESS and the network.',
    );
  }
}

/** Whether a call failed at or on the way to the server, and not for a reason of the copy's own. */
export function isOutage(error: unknown): boolean {
  return error instanceof ServiceError || error instanceof TransportError || isGrpcServiceError(error);
}

/** Activities by the task queue that they are served on. */
export type QueueActivities = Record<string, object>;

export interface RunningWorkers {
  /** Settles only if a worker breaks down. */
  failure: Promise<unknown>;
  stop(): Promise<void>;
}

/** The copy's queue for workflow tasks and commDir activities. Every host polls it, so a dead one blocks no workflow. */
export interface SharedQueue {
  commDir: CommDir;
  copyId: string;
}

export async function startWorkers(
  endpoint: Endpoint,
  queues: QueueActivities,
  shared?: SharedQueue,
): Promise<RunningWorkers> {
  const connection = await NativeConnection.connect(endpoint.connection);
  const common = {
    connection,
    namespace: endpoint.namespace,
    // Above any job number, and the attempts left over from a run before, so that a stop never has to queue.
    maxConcurrentActivityTaskExecutions: MAX_JOBS * 4,
    maxConcurrentActivityTaskPolls: 4,
    maxHeartbeatThrottleInterval: '3s',
    shutdownGraceTime: '200ms',
  } satisfies Partial<WorkerOptions>;
  const sharedOptions = shared && {
    ...common,
    taskQueue: workflowQueue(shared.copyId),
    activities: { ...commDirActivities(shared.commDir), ...serverActivities },
    workflowBundle: { codePath: WORKFLOW_BUNDLE },
    // Each takes memory, and thousands of failed packages may be waiting.
    maxCachedWorkflows: 300,
    maxConcurrentWorkflowTaskPolls: 4,
    stickyQueueScheduleToStartTimeout: 2000,
  };
  const own = Object.entries(queues).map(([taskQueue, activities]) => ({ ...common, taskQueue, activities }));
  const workers = await Promise.all(
    [...own, ...(sharedOptions ? [sharedOptions] : [])].map((options) => Worker.create(options)),
  );
  const runs = workers.map((worker) => worker.run());
  return {
    failure: Promise.race(runs).catch((error: unknown) => error),
    stop: async () => {
      for (const worker of workers) if (worker.getState() === 'RUNNING') worker.shutdown();
      // Without a server a worker cannot say goodbye, and would try for a long time.
      const limit = new AbortController();
      const closed = Promise.allSettled(runs).then(() => connection.close().catch(() => undefined));
      await Promise.race([closed, pause(SHUTDOWN_LIMIT_MS, limit.signal)]);
      limit.abort();
    },
  };
}
