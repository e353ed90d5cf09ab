import { UserError } from '../../../system/errors.js';
import type { Session } from '../connection/session.js';

export class Findings {
  readonly problems: string[] = [];
  readonly warnings: string[] = [];

  refuse(cause: string, next: string): void {
    this.problems.push(new UserError(cause, next).message);
  }
}

/** The server's settings as they are before distmon makes its own, and `in_recovery`. */
export async function readSettings(session: Session): Promise<Record<string, string | undefined>> {
  const sql =
    "SELECT jsonb_object_agg(name, reset_val) || jsonb_build_object('in_recovery', pg_is_in_recovery()::text) FROM pg_settings";
  return (await session.value<Record<string, string>>(sql)) ?? {};
}
