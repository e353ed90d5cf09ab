/** What the program for `--snapshot` and `--follow` takes and gives, as JSON on its standard input and output. */

/** Set for a tool that is to read a snapshot: its token, and `,follow` if the changes after it will be applied. */
export const SNAPSHOT_VARIABLE = 'DISTMON_SNAPSHOT';

/** The name of a copy's publication, slot and subscription. */
export const REPLICATION_NAME = /^distmon_[0-9a-f]{12}\b/;

export interface SnapshotRecord {
  /** New for each try. A keeper ends when the record has another, or is released. */
  id: string;
  /** Tells this snapshot from every other. Absent until it is taken. */
  token?: string | undefined;
  follows: boolean;
  isReleased?: true | undefined;
}

export interface KeeperOrder {
  id: string;
  name: string;
  files: { record: string; loss: string; locks: string };
  /** Absent for the first keeper, which takes the snapshot and prints a `TakenSnapshot`. */
  token?: string | undefined;
  /** For the first keeper of a copy that follows. */
  publication?: { name: string; tables: string[] } | undefined;
}

export type TakenSnapshot = { token: string; baseline?: Baseline | undefined } | { problem: string };

/** The source at the snapshot. */
export interface Baseline {
  /** Changes with every definition, and now and then without one. */
  signature: string;
  /** By the oid of each published table: a text that changes with whatever could change its rows unseen. */
  published: Record<string, string>;
  /** By the oid of each published table: the number of its file. */
  files: Record<string, string>;
  /** A hash of each object's owner and grants, by its name. */
  privileges: Record<string, string>;
}

/** The environments of both sides' tools hold passwords, so this is never stored. */
export interface Ends {
  source: NodeJS.ProcessEnv;
  target?: NodeJS.ProcessEnv | undefined;
}

export interface Replication {
  name: string;
  /** The source's identity, by which a profile that leads elsewhere is noticed. */
  identity?: string | undefined;
  /** `HOST` or `HOST:PORT`, if the target's server reaches the source otherwise than the tools do. */
  sourceAddress?: string | undefined;
}

export interface CheckRequest extends Replication {
  follows: boolean;
  /** The tables and sequences whose content is copied. */
  tables: string[];
  views: string[];
  largeObjectBytes?: number | undefined;
}

export interface Sighting {
  slot: 'kept' | 'lost' | 'missing';
  /** WAL that the source keeps for the slot, and the part of it that the target has not confirmed. */
  heldBytes: number;
  lagBytes: number;
  isStreaming: boolean;
  signature: string;
  /** Absent if the target was not asked, or does not answer. */
  target?: { signature: string; subscription: 'enabled' | 'disabled' | 'missing'; errors: number } | undefined;
}

/** By the oid of each published table that got a new file while the snapshot was copied: the number of its file in the target. */
export type Rewritten = Record<string, string>;

export interface CutoverRequest extends Replication {
  baseline: Baseline;
  rewritten: Rewritten;
  /** As it was before the definitions were compared. */
  signature: string;
  tables: string[];
  /** The materialized views that have rows, in an order in which they can be refreshed. */
  views: string[];
  /** Absent if large objects are not copied. `own` are packed lists of those that the copy may have made. */
  largeObjects?: { owners: boolean; grants: boolean; comments: boolean; own: string[] } | undefined;
}

export interface CutoverProof {
  published: number;
  tables: string[];
  /** Published tables that were compared all the same, and found equal. */
  compared: string[];
  sequences: number;
  views: number;
  largeObjects: number;
  /** The objects whose owner or grants have changed in the source. */
  otherPrivileges: string[];
}

/** Each call's request and answer. */
export interface LiveCalls {
  check: [CheckRequest, { problems: string[]; warnings: string[] }];
  look: [Replication, Sighting];
  subscribe: [Replication & { mayCreate: boolean; baseline: Baseline }, { rewritten: Rewritten }];
  /** Drops the target's foreign keys that can keep it from applying a TRUNCATE. */
  unblock: [Replication & { baseline: Baseline }, { dropped: string[] }];
  /** Gives those of the source's large objects, packed, that the target does not have. */
  'new-objects': [Replication, { oids: string }];
  cutover: [CutoverRequest, CutoverProof];
  /** Gives the reason for each side on which something may be left. */
  remove: [Replication, { source?: string; target?: string }];
}
