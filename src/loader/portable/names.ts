import { hashText } from '../common/sql.js';

/** The lowest limit of any target. PostgreSQL cuts a longer name without an error. */
export const MAX_NAME_BYTES = 63;

/** The name, or its beginning and a hash of the whole. */
export function fitName(name: string): string {
  if (Buffer.byteLength(name) <= MAX_NAME_BYTES) return name;
  const start = Buffer.from(name).toString('utf8', 0, MAX_NAME_BYTES - 9);
  return `${start.replace(/\uFFFD$/, '')}_${hashText(name).slice(0, 8)}`;
}
