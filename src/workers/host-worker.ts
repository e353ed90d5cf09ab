import { setMaxListeners } from 'node:events';
import { join } from 'node:path';
import type { Client } from '@temporalio/client';
import { hostActivities } from '../activities/host.js';
import type { HostPhase } from '../host/host-phase.js';
import { attendLiveCopy } from '../host/live/attend.js';
import { MonitorFiles } from '../host/monitor-files.js';
import { runTimeAnalyzer } from '../host/time-analyzer.js';
import { keepWatch } from '../notify/watch.js';
import { messageOf } from '../system/errors.js';
import { pause, unlessAborted, waitFor } from '../system/wait.js';
import { hostQueue } from '../workflows/ids.js';
import { CopyClient } from './copy-client.js';
import { type Endpoint, findEndpoint } from './endpoint.js';
import { filesDirOf, type HostRole, openPhases } from './host-role.js';
import { connectClient, installRuntime, type RunningWorkers, startWorkers } from './temporal.js';

const SERVER_POLL_MS = 250;
/** A cluster that refuses this worker is not asked four times a second. */
const AFTER_FAULT_MS = 750;
const TICK_MS = 500;
const PULSE_MS = 1000;

/**
 * Serves a host's task queue until the signal is aborted. It waits for the server, and follows it when it moves.
 * R3load processes that still run at the end are left running. The caller holds the phases' locks.
 */
export async function serveHost(role: HostRole, signal: AbortSignal): Promise<void> {
  // Each running job listens for the end.
  setMaxListeners(0, signal);
  const filesDir = await filesDirOf(role);
  installRuntime(join(filesDir, 'temporal_worker.log'));
  const hostPhases = await openPhases(role, filesDir, signal);
  const worker = new HostWorker(
    role,
    hostPhases,
    hostPhases.map((hostPhase) => new MonitorFiles(hostPhase, filesDir)),
    signal,
  );
  await Promise.all([
    worker.poll(),
    worker.keepFiles(),
    ...hostPhases.map(runTimeAnalyzer),
    ...hostPhases.filter(({ phase }) => phase === 'export').map(attendLiveCopy),
    // A local worker's start-copy keeps watch itself.
    role.command === 'local' ? undefined : keepWatch({ ...role, say: hostPhases[0]?.log.warning }, signal),
  ]);
}

class HostWorker {
  private copy: CopyClient | undefined;
  private lastComplaint: string | undefined;

  constructor(
    private readonly role: HostRole,
    private readonly hostPhases: HostPhase[],
    private readonly monitorFiles: MonitorFiles[],
    private readonly signal: AbortSignal,
  ) {}

  async poll(): Promise<void> {
    const activities = new Map(this.hostPhases.map((hostPhase) => [hostPhase.phase, hostActivities(hostPhase)]));
    while (!this.signal.aborted) {
      try {
        const endpoint = await findEndpoint(this.role.commDir);
        if (endpoint) await this.pollAt(endpoint, activities);
        else this.complain('Waiting for the Temporal server. distmon server or distmon start-copy starts it.');
      } catch (error) {
        this.complain(`Waiting for the Temporal server: ${messageOf(error)}`);
        await pause(AFTER_FAULT_MS, this.signal);
      }
      await pause(SERVER_POLL_MS, this.signal);
    }
  }

  async keepFiles(): Promise<void> {
    let due = 0;
    do {
      await pause(TICK_MS, this.signal);
      try {
        for (const phaseFiles of this.monitorFiles) await phaseFiles.stopBarredJobs();
        if (Date.now() < due && !this.signal.aborted) continue;
        due = Date.now() + Math.min(...this.monitorFiles.map(({ intervalMs }) => intervalMs));
        await this.syncFiles();
      } catch (error) {
        this.complain(`The state files are not up to date: ${messageOf(error)}`);
      }
    } while (!this.signal.aborted);
  }

  /** Returns when the server has moved, or the worker is to stop. */
  private async pollAt(endpoint: Endpoint, activities: Map<HostPhase['phase'], object>): Promise<void> {
    const { commDir, host, say, command } = this.role;
    const copyId = await commDir.copyId();
    const isOver = new AbortController();
    const hasMoved = async (): Promise<boolean> =>
      ((await findEndpoint(commDir))?.instance ?? endpoint.instance) !== endpoint.instance ||
      (await commDir.identity.read())?.id !== copyId;
    const moved = waitFor(hasMoved, { intervalMs: SERVER_POLL_MS, signal: isOver.signal }).then(() => undefined);
    const unlessOver = <T>(work: Promise<T>): Promise<T | undefined> =>
      unlessAborted(Promise.race([moved, work]), this.signal);
    let workers: RunningWorkers | undefined;
    try {
      // The server may still be starting, and may never be ready.
      const client = await unlessOver(connectClient(endpoint));
      if (!client) return;
      const queues = Object.fromEntries([...activities].map(([phase, own]) => [hostQueue(copyId, host, phase), own]));
      // A local worker ends with its start-copy, which polls the shared queue itself.
      workers = await startWorkers(endpoint, queues, command === 'local' ? undefined : { commDir, copyId });
      this.copy = new CopyClient(client, commDir, copyId);
      await this.copy.takeOver();
      this.lastComplaint = undefined;
      if (command === 'worker') say?.(`${host} is listening for work from ${endpoint.connection.address}.`);
      void this.pulse(client, isOver.signal);
      const failure = await unlessOver(workers.failure);
      if (failure instanceof Error) throw failure;
    } finally {
      isOver.abort();
      this.copy = undefined;
      await workers?.stop();
    }
  }

  /** Other machines cannot see whether this process lives, nor whether it is cut off from the server. */
  private async pulse(client: Client, signal: AbortSignal): Promise<void> {
    const { commDir, host } = this.role;
    const beat = async (): Promise<void> => {
      await client.withDeadline(Date.now() + 5 * PULSE_MS, () => client.workflowService.getSystemInfo({}));
      for (const { phase } of this.hostPhases) await commDir.worker(host, phase).touch();
    };
    for (; !signal.aborted; await pause(PULSE_MS, signal)) await beat().catch(() => undefined);
  }

  /** An edit that cannot be passed on yet stays in its file. */
  private async syncFiles(): Promise<void> {
    const { copy, monitorFiles, signal } = this;
    if (copy && !signal.aborted) {
      await unlessAborted(
        copy.applyEdits(monitorFiles, (message) => this.hostPhases[0]?.log.info(message)),
        signal,
      );
    }
    for (const phaseFiles of monitorFiles) {
      const isPending =
        !(copy && !signal.aborted) && (await phaseFiles.readEdits()).some(({ type }) => type !== 'set-jobs');
      if (!isPending) await phaseFiles.writeFiles();
    }
  }

  private complain(message: string): void {
    if (message !== this.lastComplaint && !this.signal.aborted) this.role.say?.(message);
    this.lastComplaint = message;
  }
}
