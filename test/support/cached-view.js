import { execFileSync, spawnSync } from 'node:child_process';
import { closeSync, mkdirSync, openSync } from 'node:fs';

/** Whether this machine can mount a folder so that it is cached as on an NFS client. */
export const hasBindfs = spawnSync('bindfs', ['--version']).status === 0 && canOpenFuse();

if (!hasBindfs) {
  const reason = 'bindfs is not installed, or may not mount';
  if (process.env.CI === 'true') throw new Error(`${reason}, and CI may not skip the tests that need it.`);
  console.warn(`${reason}, so the tests that need it are skipped.`);
}

/** One machine's view of a shared folder. It keeps names for ten minutes, so no test passes by outlasting the cache. */
export class CachedView {
  constructor(folder, mountPoint) {
    Object.assign(this, { folder, mountPoint });
    mkdirSync(mountPoint, { recursive: true });
    this.mount();
  }

  mount() {
    const options = 'negative_timeout=600,entry_timeout=600,attr_timeout=600';
    execFileSync('bindfs', ['--no-allow-other', '-o', options, this.folder, this.mountPoint]);
  }

  /** Leaves an empty folder, whoever has files open in it. */
  unmount() {
    spawnSync('fusermount', ['-uz', this.mountPoint]);
  }
}

function canOpenFuse() {
  try {
    closeSync(openSync('/dev/fuse', 'r+'));
    return true;
  } catch {
    return false;
  }
}
