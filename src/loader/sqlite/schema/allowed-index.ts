import { disallowedWarning } from '../../../formats/log-warnings.js';
import { messageOf } from '../../../system/errors.js';
import type { Label } from '../../portable/objects.js';
import type { Connection } from '../connection/connection.js';
import { createObject } from './create.js';
import type { SchemaObject } from './definition.js';

/** Values that were unique may be no longer after a cast. Returns a warning if the index is left out for that. */
export function createIfAllowed(
  connection: Connection,
  index: SchemaObject,
  label: Label,
  replace: boolean,
): string | undefined {
  try {
    createObject(connection, index, replace);
    return undefined;
  } catch (error) {
    const [reason] = /UNIQUE constraint failed[^\n]*[^.\n]/.exec(messageOf(error)) ?? [];
    if (reason === undefined) throw error;
    return disallowedWarning(
      label.kind,
      label.name,
      `it is left out (${reason}). To mend, remove the repeats and run: ${index.sql};`,
    );
  }
}
