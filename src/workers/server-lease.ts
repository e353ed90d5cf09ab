import { rename } from 'node:fs/promises';
import { hostname } from 'node:os';
import { join } from 'node:path';
import type { CommDir, ServerRecord } from '../commdir/commdir.js';
import { errorCode } from '../system/errors.js';
import { listIfPresent, remove, unlessMissing } from '../system/files.js';
import { tryLock } from '../system/lock.js';
import { identify, isAlive, isOnThisMachine, type ProcessIdentity, stopProcess } from '../system/processes.js';
import { RecordFile } from '../system/record-file.js';
import { pause } from '../system/wait.js';
import { nameOf, portOf, type ServerWishes, startEmbeddedServer } from './embedded-server.js';
import { clusterEndpoint, type Endpoint, embeddedEndpoint, isServing } from './endpoint.js';

/** The server would linger for over a second. Each of its commits is on disk already, so killing it loses nothing. */
const STOP_GRACE_MS = 100;

export interface LeaseOptions {
  commDir: CommDir;
  workDir: string;
  say(message: string): void;
}

/**
 * A command's hold on the copy's Temporal server. The first command that needs the embedded server starts it, and the
 * last one to end stops it, so an export and an import on one machine can share it and leave nothing behind.
 */
export class ServerLease {
  private readonly user: RecordFile<ProcessIdentity>;
  private isHeld = false;

  constructor(private readonly options: LeaseOptions) {
    this.user = new RecordFile(join(this.usersFolder, `${hostname()}-${process.pid}.json`));
  }

  /** `onSpawn` is called for each server that is started, before it is ready. */
  async acquire(onSpawn?: () => Promise<void>): Promise<Endpoint> {
    return (
      (await clusterEndpoint()) ??
      this.locked(async (record) => {
        this.isHeld = true;
        await this.user.write(identify(), { durable: false });
        return embeddedEndpoint(record && isServing(record) ? record : await this.start(record, undefined, onSpawn));
      })
    );
  }

  /** For `distmon server`: takes over a running server that listens as wished, or else starts one. It stays until `stop`. */
  async own(wishes: ServerWishes): Promise<ServerRecord> {
    return this.locked(async (record) => {
      const running =
        record?.process && isOnThisMachine(record.process) && isAlive(record.process) ? record : undefined;
      if (running?.process && !listensAsWished(running, wishes)) await stopProcess(running.process);
      if (!running || !isServing(running)) return this.start(record, wishes);
      await this.options.commDir.server.write({ ...running, stays: true });
      return running;
    });
  }

  /** Starts the server again if it has died, unless it is the operator's own `distmon server`. */
  async revive(): Promise<void> {
    const record = this.isHeld ? await this.options.commDir.readServer() : undefined;
    if (!record || record.stays || isServing(record)) return;
    this.options.say('The Temporal server has ended, and is started again.');
    await this.acquire();
  }

  async release(): Promise<void> {
    if (!this.isHeld) return;
    this.isHeld = false;
    await this.locked(async (record) => {
      await this.user.remove();
      if (record && !record.stays && !(await this.hasOtherUsers())) await this.stopServer(record);
    });
  }

  /** Stops the given server, unless another has taken its place. */
  async stop(server: ServerRecord): Promise<void> {
    await this.locked(
      async (record) => record?.process?.pid === server.process?.pid && record && this.stopServer(record),
    );
  }

  private get usersFolder(): string {
    return join(this.options.commDir.lock('server'), 'users');
  }

  private async start(
    previous: ServerRecord | undefined,
    wishes?: ServerWishes,
    afterSpawn?: () => Promise<void>,
  ): Promise<ServerRecord> {
    const { commDir, workDir, say } = this.options;
    const ranHere = previous?.machine === hostname();
    const directory = ranHere ? previous.directory : join(workDir, 'temporal');
    // The copy has gone on with another server meanwhile, so what a database here knows of it is out of date.
    if (previous && !ranHere) await rename(directory, `${directory}.${Date.now()}`).catch(unlessMissing(undefined));
    const common = { directory, machine: hostname(), home: await commDir.inode(), stays: wishes !== undefined };
    try {
      const onSpawn = (server: Omit<ServerRecord, keyof typeof common>): Promise<void> =>
        commDir.server.write({ ...server, ...common }).then(afterSpawn);
      const server = await startEmbeddedServer({ ...wishes, directory, previous, detached: !wishes, say, onSpawn });
      return { ...server, ...common };
    } catch (error) {
      await (previous ? commDir.server.write({ ...previous, process: undefined }) : commDir.server.remove());
      throw error;
    }
  }

  private async stopServer(record: ServerRecord): Promise<void> {
    if (!record.process || !isOnThisMachine(record.process)) return;
    try {
      await stopProcess(record.process, STOP_GRACE_MS);
      await this.options.commDir.server.write({ ...record, process: undefined });
    } catch (error) {
      if (errorCode(error) !== 'EPERM') throw error;
      this.options.say(
        `The Temporal server, process ${record.process.pid}, belongs to another user and is left running.`,
      );
    }
  }

  private async hasOtherUsers(): Promise<boolean> {
    for (const name of (await listIfPresent(this.usersFolder)).filter((file) => file.endsWith('.json'))) {
      const user = await new RecordFile<ProcessIdentity>(join(this.usersFolder, name)).read().catch(() => undefined);
      if (user && isOnThisMachine(user) && isAlive(user)) return true;
      await remove(join(this.usersFolder, name));
    }
    return false;
  }

  /** The lock is per machine: one that died while holding it must not keep the others from starting a server. */
  private async locked<T>(work: (record: ServerRecord | undefined) => Promise<T>): Promise<T> {
    const { commDir } = this.options;
    for (;;) {
      const lock = await tryLock(join(commDir.lock('server'), hostname()));
      if ('release' in lock) return commDir.readServer().then(work).finally(lock.release);
      await pause(50);
    }
  }
}

function listensAsWished({ address, ui }: ServerRecord, { ip, port, uiPort }: ServerWishes): boolean {
  const ports = (port ?? portOf(address)) === portOf(address) && (uiPort ?? portOf(ui)) === portOf(ui);
  return ports && (ip === undefined || address.startsWith(`${nameOf(ip)}:`));
}
