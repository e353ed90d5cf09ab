import type { DatabaseError } from 'pg';
import { errorCode, messageOf, UserError } from '../../../system/errors.js';

export const CONNECT_DIRECTLY = "name the PostgreSQL server's own host and port";

/** A statement that the server refused. The connection is still usable. */
export class SqlError extends UserError {
  readonly code: string;
  /** The server's own words, without advice. */
  readonly reason: string;
  readonly detail: string;
  readonly context: string;

  constructor({ message, detail = '', hint, code = '', where = '' }: DatabaseError) {
    const oneLine = detail.replace(/\.$/, '').replaceAll('\n', '; ');
    const reason = oneLine ? `${message} (${oneLine})` : message;
    super(`PostgreSQL reports: ${reason} (SQLSTATE ${code}).`, adviceFor(code, message) ?? hint);
    this.code = code;
    this.reason = reason;
    this.detail = oneLine;
    this.context = where;
  }
}

export function explainFailure(error: unknown, label: string): UserError {
  if (error instanceof UserError) return error;
  if (isFromServer(error) && !/^(08|57P)/.test(error.code ?? '')) return new SqlError(error);
  return new UserError(
    `The connection to ${label} was lost: ${messageOf(error)}.`,
    adviceForPooler(messageOf(error)) ?? "check the server's log and the network, then run again",
  );
}

export function explainRefusal(error: unknown, label: string): UserError {
  if (error instanceof UserError) return error;
  const code = errorCode(error) ?? '';
  const said = messageOf(error) || code;
  const isTls = !isFromServer(error) && /SSL|TLS|CERT|SIGNATURE/i.test(`${code} ${said}`);
  const next = isTls ? "check sslmode, sslrootcert and the server's certificate" : REFUSALS[code];
  return new UserError(
    `Cannot connect to ${label}: ${said}.`,
    adviceForPooler(said) ?? next ?? 'check the host and the port, and that the server is running',
  );
}

/** PgBouncer gives all its errors one SQLSTATE, so only their words tell them apart. */
export function adviceForPooler(said: string): string | undefined {
  const pooler = `this is a connection pooler; ${CONNECT_DIRECTLY}`;
  if (/unsupported startup parameter/i.test(said)) {
    return `${pooler}, or a pool in session mode that has the parameter in ignore_startup_parameters`;
  }
  if (/query_wait_timeout/.test(said)) return `${pooler}, or raise its pool_size`;
  if (/max_client_conn/.test(said)) return `${pooler}, or raise its max_client_conn`;
  return undefined;
}

export function isFromServer(error: unknown): error is DatabaseError {
  return error instanceof Error && 'severity' in error;
}

const REFUSALS: Record<string, string> = {
  '28P01': 'correct the user or the password, which comes from the URL, PGPASSWORD or the password file',
  '28000': "check the user's name, the server's pg_hba.conf and sslmode",
  '3D000': 'correct the name, or create the database with createdb',
  '53300': 'lower the job numbers, or raise max_connections or the connection limit',
  '57P03': 'wait until the server is up, then run again',
  '42501': 'grant the user CONNECT on the database',
};

function adviceFor(code: string, message: string): string | undefined {
  if (code === '42704' && /^role /.test(message)) return WITHOUT_OWNERS;
  if (code === '42501' && /role/.test(message)) return WITHOUT_OWNERS;
  if (code === '42501' && /row-level/.test(message)) return 'connect as a superuser or as a role with BYPASSRLS';
  if (code === '42501') return 'grant the right, or connect as a user who has it';
  if (code === '53100') return "free space on the server's disk, then run again";
  if (/tablespace/.test(message))
    return 'create it in the target, or run: distmon start-copy --start-over --drop-existing --no-tablespaces';
  // The server's hint would be to use CASCADE.
  if (code === '2BP01') return 'drop or move what depends on it, or use another target';
  return undefined;
}

const WITHOUT_OWNERS =
  'create or grant the role in the target, or run: distmon start-copy --start-over --drop-existing --no-owner --no-acl';
