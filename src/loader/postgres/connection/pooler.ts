import type pg from 'pg';
import { errorCode, messageOf, UserError } from '../../../system/errors.js';
import { pause, unlessAborted } from '../../../system/wait.js';
import { type Address, labelOf } from './address.js';
import { connect } from './connect.js';
import { CONNECT_DIRECTLY } from './errors.js';

/** In a quiet pool the first one settles it. More are for other clients' traffic, and for several poolers on one port. */
const PROBES = 8;
const LOGIN_TRIES = 10;
const OWN_QUERIES = 3;
const WAIT_MS = 150;
const TOO_MANY_CONNECTIONS = '53300';

/**
 * Whether a pooler answers for the server. At login a server names its backend's process id, which a TCP relay passes
 * on. A pooler has no backend for the client yet, and makes a number up.
 */
export async function isPooled(client: pg.Client): Promise<boolean> {
  return (await backendOf(client)) !== (client as pg.Client & { processID: number }).processID;
}

/**
 * Returns only if the pooler keeps a backend for this client alone, as in session mode. A pooler tells its mode only to
 * its administrators, so further clients, the probes, try to get the same backend. Nobody makes a setting.
 */
export async function refuseSharedBackend(client: pg.Client, address: Address): Promise<void> {
  const own = await backendOf(client);
  const expectOwn = async (): Promise<void> => {
    if ((await backendOf(client)) !== own) throw sharedBackend(address);
  };
  for (let count = 1; count <= PROBES; count++) {
    const probe = await connectProbe(address);
    try {
      // Twice in a row, or a pool that takes turns between two backends would give each client always the same.
      await expectOwn();
      await expectOwn();
      const other = await askProbe(probe, expectOwn);
      if (other === own) throw sharedBackend(address);
      if (other === undefined) return;
      // PgBouncer closes a backend that is left in a transaction. An idle one would count against the role's limit.
      if (count === PROBES) await probe.query('BEGIN');
    } finally {
      await probe.end();
    }
  }
}

/**
 * The probe's backend, or undefined if the pool has none left for it. A client without a backend of its own would
 * queue behind the probe, so one that is served again and again while the probe waits has its own.
 */
async function askProbe(probe: pg.Client, queryOwn: () => Promise<void>): Promise<number | undefined> {
  const answer = backendOf(probe).catch((error: unknown) => {
    if (errorCode(error) !== TOO_MANY_CONNECTIONS) throw error;
    return undefined;
  });
  for (let count = 0; ; count++) {
    const backend = await unlessAborted(answer, AbortSignal.timeout(WAIT_MS));
    if (backend !== undefined || count === OWN_QUERIES) return backend;
    await queryOwn();
  }
}

/** The probes of other jobs may hold the pooler's last places for a moment. */
async function connectProbe(address: Address): Promise<pg.Client> {
  for (let tries = 1; ; tries++) {
    try {
      return (await connect(address)).on('error', () => undefined);
    } catch (error) {
      if (tries === LOGIN_TRIES) throw unknownMode(address, error);
      await pause(WAIT_MS);
    }
  }
}

/** Without parameters, so that not even an unnamed prepared statement stays behind. */
async function backendOf(client: pg.Client): Promise<number | undefined> {
  return (await client.query<{ pid: number }>('SELECT pg_catalog.pg_backend_pid() AS pid')).rows[0]?.pid;
}

function sharedBackend(address: Address): UserError {
  return new UserError(
    `${labelOf(address)} is a connection pooler in transaction or statement mode, ` +
      "which would pass the copy's settings and locks on to its other clients.",
    `${CONNECT_DIRECTLY}, or a pool in session mode`,
  );
}

function unknownMode(address: Address, error: unknown): UserError {
  const [reason] = messageOf(error).split('\n');
  return new UserError(
    `${labelOf(address)} is a connection pooler, and a second connection is needed to learn its mode. ${reason}`,
    `${CONNECT_DIRECTLY}, or let the pooler accept more clients (max_client_conn in PgBouncer)`,
  );
}
