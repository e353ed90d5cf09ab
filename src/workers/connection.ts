import { join } from 'node:path';
import { msToTs } from '@temporalio/common/time';
import type { OpenCopy } from '../cli/terminal.js';
import { messageOf, UserError } from '../system/errors.js';
import { CopyClient } from './copy-client.js';
import { type Endpoint, findEndpoint, workflowUrl } from './endpoint.js';
import type { ServerLease } from './server-lease.js';
import {
  connectClient,
  installRuntime,
  isOutage,
  type QueueActivities,
  type RunningWorkers,
  startWorkers,
} from './temporal.js';

/** Long enough to outlast a migration and the questions after it. The server's own default is one day. */
const RETENTION_SECONDS = 90 * 24 * 3600;

/** A command's line to the copy's Temporal server. */
export class Connection {
  private workers: RunningWorkers | undefined;
  private queues: QueueActivities = {};

  private constructor(
    private readonly opened: OpenCopy,
    private readonly lease: ServerLease,
    private endpoint: Endpoint,
    public copy: CopyClient,
  ) {}

  /** Runs `work` on the server that the lease holds, and stops the workers that it has started. */
  static async during<T>(
    opened: OpenCopy,
    lease: ServerLease,
    endpoint: Endpoint,
    work: (connection: Connection) => Promise<T>,
  ): Promise<T> {
    const { commDir } = opened;
    let connection: Connection | undefined;
    try {
      const copy = new CopyClient(await connectClient(endpoint), commDir, await commDir.copyId());
      connection = new Connection(opened, lease, endpoint, copy);
      if (endpoint.isEmbedded) await connection.keepHistories();
      return await work(connection);
    } catch (error) {
      if (!isOutage(error)) throw error;
      throw new UserError(
        `The Temporal server stopped answering: ${messageOf(error)}`,
        'run this again. Nothing is lost.',
      );
    } finally {
      await connection?.workers?.stop();
    }
  }

  /** Runs workflow tasks in this process, so that the command does not depend on a host being up, and the given activities. */
  async serve(queues: QueueActivities = {}): Promise<void> {
    const { commDir, settings } = this.opened;
    installRuntime(join(settings.workDir, 'temporal_worker.log'));
    this.queues = queues;
    this.workers = await startWorkers(this.endpoint, queues, { commDir, copyId: this.copy.copyId });
  }

  /** Follows the embedded server when it has been started anew, perhaps on another port. Tells whether there is one. */
  async keepUp(): Promise<boolean> {
    if (!this.endpoint.isEmbedded) return true;
    await this.lease.revive();
    const endpoint = await findEndpoint(this.opened.commDir);
    if (!endpoint || endpoint.instance === this.endpoint.instance) return endpoint !== undefined;
    const client = await connectClient(endpoint).catch(() => undefined);
    if (!client) return false;
    this.endpoint = endpoint;
    this.copy = new CopyClient(client, this.opened.commDir, this.copy.copyId);
    if (this.workers) await this.workers.stop().then(() => this.serve(this.queues));
    return true;
  }

  describe(workflowId: string = this.copy.copyId): string {
    const url = workflowUrl(this.endpoint, workflowId);
    return url ? `Temporal Web UI: ${url}` : `Temporal workflow ${workflowId} at ${this.endpoint.connection.address}`;
  }

  private async keepHistories(): Promise<void> {
    const { workflowService } = this.copy.client;
    const { namespace } = this.endpoint;
    const { config } = await workflowService.describeNamespace({ namespace });
    const ttl = config?.workflowExecutionRetentionTtl;
    if (!ttl?.seconds || Number(ttl.seconds) >= RETENTION_SECONDS) return;
    await workflowService.updateNamespace({
      namespace,
      config: { workflowExecutionRetentionTtl: msToTs(RETENTION_SECONDS * 1000) },
    });
  }
}
