import { defineSearchAttributeKey, type SearchAttributeKey, type SearchAttributePair } from '@temporalio/common';

/**
 * `failed` is kept for what waits for the operator: a failed package, and a copy whose verification has failed. A copy or
 * a host that has such a package is `blocked`. `error` is a workflow that has ended in failure.
 */
export type WorkflowState =
  'running' | 'following' | 'paused' | 'blocked' | 'failed' | 'complete' | 'cancelled' | 'error';

/** What a workflow can be found by in the Web UI. */
export interface Labels {
  copy?: string | undefined;
  state?: WorkflowState | undefined;
  host?: string | undefined;
  phase?: 'prepare' | 'export' | 'import' | 'verify' | 'follow' | undefined;
  /** Of a host: those that have failed, and those that run. */
  packages?: string[] | undefined;
}

export const SEARCH_KEYS: Record<keyof Labels, SearchAttributeKey<'KEYWORD' | 'KEYWORD_LIST'>> = {
  copy: defineSearchAttributeKey('DistmonCopy', 'KEYWORD'),
  state: defineSearchAttributeKey('DistmonState', 'KEYWORD'),
  host: defineSearchAttributeKey('DistmonHost', 'KEYWORD'),
  phase: defineSearchAttributeKey('DistmonPhase', 'KEYWORD'),
  packages: defineSearchAttributeKey('DistmonPackage', 'KEYWORD_LIST'),
};

/** Which of them a server has. One that an administrator set up for release 0.1.0 lacks `DistmonState`. */
export interface KnownAttributes {
  state: boolean;
  others: boolean;
}

/** A value may have 2 KB, and a package's name 100 characters. */
const MAX_PACKAGES = 16;

/** Setting an attribute that the server does not know would block the workflow. */
export function attributesOf(labels: Labels, known: KnownAttributes): SearchAttributePair[] {
  return Object.entries({ ...labels, packages: labels.packages?.slice(0, MAX_PACKAGES) })
    .filter(([name, value]) => value !== undefined && (name === 'state' ? known.state : known.others))
    .map(([name, value]) => ({ key: SEARCH_KEYS[name as keyof Labels], value }) as SearchAttributePair);
}
