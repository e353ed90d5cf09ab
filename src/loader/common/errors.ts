import { UserError } from '../../system/errors.js';
import { showName } from './sql.js';

// What every database says in the same words.

/** A fault of the rows themselves, which the same job would meet again. */
export class LastingError extends UserError {}

export function otherFormat(dumped: string, taken: string): UserError {
  return new UserError(
    `The dump has rows as "${dumped}", and the target's table takes "${taken}".`,
    'import into a target that this copy created, with the release that exported',
  );
}

/** `row` says which, such as `the row with k = 7`. */
export function refusedRow(table: string, row: string, reason: string): UserError {
  return new LastingError(
    `The table ${showName(table)} refuses ${row}: ${reason}.`,
    'correct the row in the source, then export and import the package again',
  );
}

export function nameIsTaken(database: string, object: string): UserError {
  return new UserError(
    `${database} already has ${object}, and it was left as it is.`,
    'use another target, or drop it if it is not needed',
  );
}
