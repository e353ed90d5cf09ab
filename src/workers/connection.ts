import { join } from 'node:path';
import { msToTs } from '@temporalio/common/time';
import { measureActivities } from '../activities/host.js';
import { prepareActivities } from '../activities/prepare.js';
import type { CommDir } from '../commdir/commdir.js';
import type { Side } from '../planning/run.js';
import type { PreparationSteps } from '../prepare/steps.js';
import { messageOf, UserError } from '../system/errors.js';
import type { Toolbox } from '../tools/toolbox.js';
import { CopyClient } from './copy-client.js';
import { type Endpoint, findEndpoint, workflowUrl } from './endpoint.js';
import type { ServerLease } from './server-lease.js';
import { connectClient, installRuntime, isOutage, type RunningWorkers, startWorkers } from './temporal.js';

/** Long enough to outlast a migration and the questions after it. The server's own default is one day. */
const RETENTION_SECONDS = 90 * 24 * 3600;

const CALL_LIMIT_MS = 5000;

interface Place {
  commDir: CommDir;
  copyId: string;
  workDir: string;
  lease: ServerLease;
}

/** The work that a command does in its own process, beside workflow tasks. */
export interface Served {
  preparation?: PreparationSteps | undefined;
  measuring?: { queue: string; toolboxFor(side: Side): Promise<Toolbox> } | undefined;
}

export function explainOutage(error: unknown): unknown {
  if (!isOutage(error)) return error;
  return new UserError(
    `The Temporal server stopped answering: ${messageOf(error)}`,
    'run this again. Nothing is lost.',
  );
}

/** A command's line to the copy's Temporal server. */
export class Connection {
  private workers: RunningWorkers | undefined;
  private served: Served = {};

  private constructor(
    private readonly place: Place,
    private endpoint: Endpoint,
    public copy: CopyClient,
  ) {}

  static async open(place: Place, endpoint: Endpoint): Promise<Connection> {
    const connection = new Connection(
      place,
      endpoint,
      new CopyClient(await connectClient(endpoint), place.commDir, place.copyId),
    );
    if (endpoint.isEmbedded) await connection.keepHistories();
    return connection;
  }

  get isEmbedded(): boolean {
    return this.endpoint.isEmbedded;
  }

  /** Runs workflow tasks in this process, so that the command does not depend on a host being up. */
  async serve(served: Served = {}): Promise<void> {
    const { commDir, workDir } = this.place;
    const { preparation, measuring } = served;
    const queues = {
      ...(preparation && { [this.copy.prepareQueue]: prepareActivities(preparation) }),
      ...(measuring && { [measuring.queue]: measureActivities(commDir, measuring.toolboxFor) }),
    };
    installRuntime(join(workDir, 'temporal_worker.log'));
    this.served = served;
    this.workers = await startWorkers(this.endpoint, queues, this.place);
  }

  async stopServing(): Promise<void> {
    await this.workers?.stop();
  }

  /** Makes a few calls to the server. Gives undefined if it does not answer them soon. */
  async unlessAway<T>(calls: () => Promise<T>): Promise<T | undefined> {
    try {
      return (await this.keepUp()) ? await this.copy.client.withDeadline(Date.now() + CALL_LIMIT_MS, calls) : undefined;
    } catch (error) {
      if (isOutage(error)) return undefined;
      throw error;
    }
  }

  /** Follows the embedded server when it has been started anew, perhaps on another port. Tells whether there is one. */
  private async keepUp(): Promise<boolean> {
    if (!this.endpoint.isEmbedded) return true;
    await this.place.lease.revive();
    const endpoint = await findEndpoint(this.place.commDir);
    if (!endpoint || endpoint.instance === this.endpoint.instance) return endpoint !== undefined;
    const client = await connectClient(endpoint).catch(() => undefined);
    if (!client) return false;
    this.endpoint = endpoint;
    this.copy = new CopyClient(client, this.place.commDir, this.copy.copyId);
    if (this.workers) await this.workers.stop().then(() => this.serve(this.served));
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
