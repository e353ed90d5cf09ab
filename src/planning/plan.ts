import { sum } from './collections.js';

export type Phase = 'export' | 'import';
export const PHASES: readonly Phase[] = ['export', 'import'];

/**
 * - `tables`: whole tables, exported and imported.
 * - `create`, `part`, `finish`: the steps of a split table. Only its parts are exported.
 * - `schema`, `views`: SAPSCHEMA and SAPVIEW, imported first and last. They belong to no host.
 */
export type PackageKind = 'tables' | 'create' | 'part' | 'finish' | 'schema' | 'views';

export interface PlannedPackage {
  name: string;
  kind: PackageKind;
  host: string;
  /** In the plan's `sizeUnit`. */
  size: number;
  /** What its jobs cost beside moving the rows, in the same unit. */
  overhead?: number | undefined;
  /** What its jobs took in an earlier run. */
  seconds?: Record<Phase, number> | undefined;
  /** Set if distribution.txt names its host. */
  pinned?: true | undefined;
  /** Set on the steps of a split table that need not share a host. */
  spread?: true | undefined;
  /** For the steps of a split table: the name of the STR file that they share. */
  table?: string;
  /** The phases that use the _LRG template. */
  largeTemplate?: Phase[];
  /** Set if its import may read the dump while that is written. */
  mayOverlap?: true | undefined;
  /** Set on a part whose condition names ROWID, which means nothing on the target. */
  usesRowid?: true;
}

export type VerifyMode = 'counts' | 'checksums' | 'off';

/** What the built-in tools on one side need to know of the whole copy. */
export interface Pairing {
  sourceType: string;
  targetType: string;
  /** R3ldctl's arguments that leave something out, such as `-no-owner` or `--exclude=log`. */
  omissions: string[];
  /** Absent in a copy that release 0.1.0 prepared. */
  revision?: 2 | undefined;
  /** Set if the source is in use. */
  live?: 'snapshot' | 'follow' | undefined;
}

/** What can be told from outside about the database that an environment leads SAP's tools to. It holds no secret. */
export interface ConnectionSettings {
  /** The variable `dbms_type`, in upper case. */
  dbmsType?: string | undefined;
  /** A hash of the variables that name a database, if any is set. */
  named?: string | undefined;
  /** The same, of those that the profile itself sets. */
  namedInProfile?: string | undefined;
  /** A hash of the whole profile. Without a profile, of the user and the SAP system. */
  rest: string;
}

/** What preparation decided. It does not change while a copy runs: a package that moves is recorded in the journals. */
export interface Plan {
  /** New with each preparation. */
  id: string;
  /** The version of distmon. */
  preparedWith: string;
  tools: 'sap' | 'builtin';
  dbType: string;
  /** Only with the built-in tools. */
  pairing?: Pairing | undefined;
  hosts: string[];
  sizeUnit: 'bytes' | 'seconds' | 'share';
  /** Whether a split table's parts are imported one after another. */
  sequentialParts: boolean;
  /** Whether the copy converts the code page, which changes the row counts of table clusters. */
  convertsCodePage: boolean;
  /** How SAP's tools reached the source in the preparation. */
  sourceConnection?: ConnectionSettings | undefined;
  /** The STR.logical files in PkgSplit, which every host needs beside its STR files. */
  logicalFiles?: string[] | undefined;
  /** The longest chains first. */
  packages: PlannedPackage[];
}

/** The state of all jobs travels in one Temporal payload of at most 2 MiB. That holds about 8,000 usual packages. */
export function fitsOnePayload(packages: PlannedPackage[]): boolean {
  const largestState = ({ name, table }: PlannedPackage): number =>
    table === undefined ? 215 + 2 * name.length : 245 + 4 * name.length;
  return sum(packages, largestState) < 2_000_000;
}

export function hasPhase({ kind }: PlannedPackage, phase: Phase): boolean {
  return phase === 'import' || kind === 'tables' || kind === 'part';
}

export function isSchemaOrViews({ kind }: { kind: PackageKind }): boolean {
  return kind === 'schema' || kind === 'views';
}

/** The name of the STR and EXT files that describe the package. */
export function structureName({ name, table }: PlannedPackage): string {
  return table ?? name;
}
