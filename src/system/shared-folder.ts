import { closeSync, linkSync, openSync, statfsSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';
import { errorCode } from './errors.js';
import { pause } from './wait.js';

/*
 * A folder that other machines write to differs from a local one in two ways. This machine may answer from a cache, in
 * which a new file is missing for up to a minute. And the folder can go away, which makes every file in it look missing.
 */

/** Not a `UserError`, so that an activity which meets it is tried again. */
class FolderAway extends Error {
  readonly code = 'EAWAY';
}

interface Waiter {
  say(message: string): void;
  isInterrupted(): boolean;
}

const LOOK_MS = 250;
const FUSE = 0x65735546;
/** ext2 to ext4, XFS, Btrfs, ZFS, tmpfs and overlayfs. */
const LOCAL_FILE_SYSTEMS = [0xef53, 0x58465342, 0x9123683e, 0x2fc12fc1, 0x01021994, 0x794c7630];

const folders = new Map<string, SharedFolder>();
let waiter: Waiter | undefined;

/** Declares a folder as shared. Once its subfolder `landmark` has been seen, the folder counts as away without it. */
export function shareFolder(root: string, name: string, landmark: string): void {
  if (!folders.has(root)) folders.set(root, new SharedFolder(root, name, join(root, landmark)));
}

/** From now on this process waits for a shared folder that is away. Until then, that is an error. */
export function waitForSharedFolders(how: Waiter): void {
  waiter = how;
}

/** Makes a file call. In a shared folder it sees what other machines have written, and fails only while the folder is there. */
export async function reach<T>(path: string, call: () => T | Promise<T>, access: 'read' | 'write'): Promise<T> {
  for (const folder of folders.values()) {
    if (path === folder.root || path.startsWith(folder.root + sep)) return folder.reach(path, call, access);
  }
  return call();
}

export function isFolderAway(error: unknown): boolean {
  return error instanceof FolderAway;
}

class SharedFolder {
  private readonly fileSystem: number;
  private hasLandmark = false;
  private returning: Promise<void> | undefined;

  constructor(
    readonly root: string,
    private readonly name: string,
    private readonly landmark: string,
  ) {
    this.fileSystem = statfsSync(root).type;
  }

  async reach<T>(path: string, call: () => T | Promise<T>, access: 'read' | 'write'): Promise<T> {
    for (;;) {
      // A write into the empty mount point would succeed, and be hidden when the folder is mounted again.
      if ((access === 'write' || !this.hasLandmark) && this.isAway()) await this.awaitReturn();
      this.refresh(path);
      try {
        return await call();
      } catch (error) {
        if (!this.isAway()) throw error;
        await this.awaitReturn();
      }
    }
  }

  private isAway(): boolean {
    this.refresh(this.landmark);
    const fault = faultOf(() => statfsSync(this.landmark));
    this.hasLandmark ||= fault === undefined;
    return this.hasLandmark && fault !== undefined;
  }

  private awaitReturn(): Promise<void> {
    this.returning ??= this.lookUntilBack().finally(() => {
      this.returning = undefined;
    });
    return this.returning;
  }

  private async lookUntilBack(): Promise<void> {
    const cause = `${this.name} ${this.root} cannot be reached: ${this.landmark} is not there, or does not answer.`;
    const giveUp = new FolderAway(`${cause}\n  Next: mount it again, and run this command again. Nothing is lost.`);
    if (!waiter || waiter.isInterrupted()) throw giveUp;
    waiter.say(`${cause}\n  Running jobs go on, and all else waits.\n  Next: mount it again, or put it back.`);
    while (this.isAway()) {
      if (waiter.isInterrupted()) throw giveUp;
      await pause(LOOK_MS);
    }
    waiter.say(`${this.name} is back.`);
  }

  /** Makes this machine forget what it has cached of the name: that it is missing, which file it is, and how long. */
  private refresh(path: string): void {
    if (path === this.root || LOCAL_FILE_SYSTEMS.includes(this.fileSystem)) return;
    const parent = dirname(path);
    // An NFS client asks the server when a folder is opened, and drops the names in it if it has changed.
    const openParent = (): void => closeSync(openSync(parent, 'r'));
    if (faultOf(openParent) === 'ENOENT') {
      this.refresh(parent);
      if (faultOf(openParent)) return;
    }
    // FUSE looks a name up anew only before creating it. A link to a folder is never allowed, so this creates nothing.
    if (this.fileSystem === FUSE) faultOf(() => linkSync(parent, path));
  }
}

function faultOf(call: () => unknown): string | undefined {
  try {
    call();
    return undefined;
  } catch (error) {
    return errorCode(error) ?? 'unknown';
  }
}
