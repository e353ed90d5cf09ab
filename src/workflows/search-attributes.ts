import { defineSearchAttributeKey, type SearchAttributeKey, type SearchAttributePair } from '@temporalio/common';

/** What a workflow can be found by in the Web UI. */
export interface Labels {
  copy?: string;
  host?: string;
  phase?: 'prepare' | 'export' | 'import' | 'verify';
  /** Of a host: those that run or have failed. */
  packages?: string[];
}

export const COPY_KEY: SearchAttributeKey<'KEYWORD'> = defineSearchAttributeKey('DistmonCopy', 'KEYWORD');
const HOST_KEY = defineSearchAttributeKey('DistmonHost', 'KEYWORD');
const PHASE_KEY = defineSearchAttributeKey('DistmonPhase', 'KEYWORD');
const PACKAGE_KEY = defineSearchAttributeKey('DistmonPackage', 'KEYWORD_LIST');

export const SEARCH_KEYS: SearchAttributeKey<'KEYWORD' | 'KEYWORD_LIST'>[] = [
  COPY_KEY,
  HOST_KEY,
  PHASE_KEY,
  PACKAGE_KEY,
];

/** A value may have 2 KB, and a package's name 100 characters. */
const MAX_PACKAGES = 16;

export function attributesOf({ copy, host, phase, packages }: Labels): SearchAttributePair[] {
  return [
    ...(copy ? [{ key: COPY_KEY, value: copy }] : []),
    ...(host ? [{ key: HOST_KEY, value: host }] : []),
    ...(phase ? [{ key: PHASE_KEY, value: phase }] : []),
    ...(packages ? [{ key: PACKAGE_KEY, value: packages.slice(0, MAX_PACKAGES) }] : []),
  ];
}
