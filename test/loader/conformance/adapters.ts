import { postgresAdapter } from '../postgres/adapter.js';
import { sqliteAdapter } from '../sqlite/adapter.js';

/** What the tests need to know of a kind of database. A `database` is a string that `create` has returned. */
export interface Adapter {
  type: string;
  product: string;
  isInstalled: boolean;
  /** Registers the hooks that give a test file its server. */
  useServer?(): void;
  /** A new database, filled by the script. */
  create(sql?: string): string;
  owns(database: string): boolean;
  urlOf(database: string): string;
  execute(database: string, sql: string): unknown;
  /** One line for each row, with `|` between the values. */
  select(database: string, sql: string): string;
  /** Equal for two databases with the same schema and the same `rows`. */
  snapshot(database: string): { rows: unknown };
  /** SQL for 32 characters that do not compress and differ for each `i`. */
  noise: string;
  /** The usual declaration of a key of one 64-bit integer. */
  integerKey: string;
  /** The clause that stores a table's rows in its key, if there is one. */
  clustered?: string;
  /** Arbitrary literals by column type: those that every other kind can hold, and those for a copy to its own kind. */
  portableTypes: Record<string, unknown>;
  ownTypes: Record<string, unknown>;
}

export const ADAPTERS: Adapter[] = [sqliteAdapter, postgresAdapter];

export function adapterOf(database: string): Adapter {
  return ADAPTERS.find((adapter) => adapter.owns(database));
}
