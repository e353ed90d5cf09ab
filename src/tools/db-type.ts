import { DB_TYPES } from '../config/options.js';
import type { Plan } from '../planning/plan.js';
import { UsageError } from '../system/errors.js';
import type { Toolbox } from './toolbox.js';
/** The template is chosen by the prepared type, and another database's DDL fails at best. */
export function checkDbType(dbType: Plan['dbType'], toolbox: Toolbox, host?: string): void {
  const found = dbmsTypeOf(toolbox);
  if (found === undefined || found === dbType) return;
  throw new UsageError(
    `The copy's dbType is ${dbType}, and the import${host ? ` on ${host}` : ''} has dbms_type=${found}.`,
    `if the target is ${dbType}, correct the import profile. Otherwise set dbType=${found} and prepare the copy again.`,
  );
}

export function dbmsTypeOf({ env }: Toolbox): string | undefined {
  return DB_TYPES.find((known) => known === env.dbms_type?.toUpperCase());
}
