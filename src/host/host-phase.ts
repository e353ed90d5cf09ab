import type { CommDir } from '../commdir/commdir.js';
import type { Log } from '../system/log.js';
import type { PhaseSettings } from '../tools/host-setup.js';

/** One phase of one host, served by this process. */
export interface HostPhase extends PhaseSettings {
  commDir: CommDir;
  log: Log;
  /** Aborted when this process stops serving. */
  signal: AbortSignal;
}
