import { Socket } from 'node:net';
import { cpus } from 'node:os';
import type { Session } from '../connection/session.js';
import { qualify, type RelationName } from './names.js';

const SHORTEST_LOOK_MS = 200;

/** Watches how many of this machine's cores have nothing to do. */
export class IdleCoreMeter {
  private since = performance.now();
  private idleMs = totalIdleMs();
  private cores: number | undefined;

  /** The average since the last call, or the last answer if that was only just now. */
  read(): number | undefined {
    const now = performance.now();
    // Some systems do not show their processors.
    if (now - this.since < SHORTEST_LOOK_MS || this.idleMs === 0) return this.cores;
    const idleMs = totalIdleMs();
    this.cores = (idleMs - this.idleMs) / (now - this.since);
    [this.since, this.idleMs] = [now, idleMs];
    return this.cores;
  }
}

/**
 * Parallel workers sort through temporary files, which only costs time when they find no free core. So this transaction
 * builds without them if the server shares this machine, the machine is busy, and one process can sort in memory. The
 * last also keeps the loss small if cores come free meanwhile.
 */
export async function limitIndexWorkers(
  session: Session,
  table: RelationName,
  idleCores: number | undefined,
): Promise<void> {
  if (idleCores === undefined || idleCores >= 0.5) return;
  const { stream } = session.client.connection;
  const { localAddress, remoteAddress, localPort } = stream instanceof Socket ? stream : ({} as Partial<Socket>);
  if (localAddress !== remoteAddress) return;
  // Behind a tunnel or a pooler, the server sees another port than this one. A Unix socket has none.
  await session.all(
    `SELECT set_config('max_parallel_maintenance_workers', '0', true)
     WHERE inet_client_port() IS NOT DISTINCT FROM $1
       AND pg_relation_size($2::regclass) <= pg_size_bytes(current_setting('maintenance_work_mem'))`,
    [localPort, qualify(table)],
  );
}

function totalIdleMs(): number {
  return cpus().reduce((sum, { times }) => sum + times.idle, 0);
}
