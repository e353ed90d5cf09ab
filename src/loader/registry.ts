import type { DatabaseKind } from './interface.js';
import { postgres } from './postgres/kind.js';
import { sqlite } from './sqlite/kind.js';

/** The databases that the built-in tools copy, in the order in which messages name them. */
export const DATABASE_KINDS: readonly DatabaseKind[] = [sqlite, postgres];
