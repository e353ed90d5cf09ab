import type { TableMeasure } from '../formats/dbtool.js';
import { sum } from './collections.js';
import { partName } from './package-names.js';
import type { DifferingKeys } from './run.js';

/** What is known about one table on both sides. */
export interface TablePair {
  table: string;
  /** The package or split table that holds it. */
  package: string;
  expected: TableMeasure | undefined;
  actual: TableMeasure | undefined;
  /** Whether the copy may rightly change its number of rows, as a code page conversion does to a table cluster. */
  mayChange: boolean;
  keys?: DifferingKeys | undefined;
}

export interface Verification {
  at: string;
  passed: boolean;
  /** What was compared with what, in words. */
  method: string;
  tables: number;
  rows: number;
  largeObjects?: number | undefined;
  problems: string[];
  /** Differences that have a known reason, and what was not checked. */
  notes: string[];
}

export type Findings = Pick<Verification, 'problems' | 'notes'>;

export function compareTables(pairs: TablePair[]): Findings {
  const findings: Findings = { problems: [], notes: [] };
  for (const pair of pairs) {
    const { table, expected, actual } = pair;
    const where = `Table ${table} (package ${pair.package})`;
    if (expected?.rows === undefined) {
      findings.problems.push(
        `${where} was not measured in the source: ${expected?.problem ?? 'no count was recorded'}`,
      );
    } else if (actual?.rows === undefined) {
      findings.problems.push(`${where} was not measured in the target: ${actual?.problem ?? 'no count was recorded'}`);
    } else if (expected.rows !== actual.rows) {
      const counts = `${where} has ${expected.rows} rows in the source and ${actual.rows} in the target.${partsOf(pair)}`;
      if (pair.mayChange)
        findings.notes.push(`${counts} It is a table cluster, whose rows a code page conversion repacks.`);
      else findings.problems.push(counts + keysOf(pair));
    } else if (rowsDiffer(pair)) {
      findings.problems.push(
        `${where} has ${actual.rows} rows on both sides, but their values differ.${partsOf(pair)}${keysOf(pair)}`,
      );
    } else if ((expected.checksum ?? expected.counter) !== undefined && expected.counter !== actual.counter) {
      const counters = `${expected.counter ?? 'unset'} in the source and ${actual.counter ?? 'unset'} in the target`;
      findings.problems.push(`${where} has equal rows, but its counter is ${counters}.`);
    }
  }
  return findings;
}

/** Whether both sides were measured, and their counts or checksums differ. */
export function rowsDiffer({ expected, actual }: TablePair): boolean {
  if (expected?.rows === undefined || actual?.rows === undefined) return false;
  const hasChecksums = expected.checksum !== undefined && actual.checksum !== undefined;
  return expected.rows !== actual.rows || (hasChecksums && expected.checksum !== actual.checksum);
}

function keysOf({ keys }: TablePair): string {
  if (!keys) return '';
  const which = keys.hasKey ? 'The first keys that differ' : 'The first rows that differ, by their first columns';
  return ` ${which}: ${keys.differences.join('; ')}.`;
}

function partsOf({ package: name, expected, actual }: TablePair): string {
  const differing = (expected?.parts ?? []).flatMap((part, index) => {
    const twin = actual?.parts?.[index];
    const isSame =
      !twin || (twin.rows === part.rows && (part.checksum ?? twin.checksum) === (twin.checksum ?? part.checksum));
    return isSame ? [] : [partName(name, index + 1)];
  });
  return differing.length === 0 ? '' : ` The difference is in ${differing.join(', ')}.`;
}

/** Adds up the parts of a split table. One part without a count leaves the whole without one. */
export function sumParts(table: string, parts: (TableMeasure | undefined)[]): TableMeasure | undefined {
  if (parts.some((part) => part?.rows === undefined)) return undefined;
  const counts = parts.map((part) => ({ rows: part?.rows ?? 0 }));
  return {
    table,
    rows: sum(counts, ({ rows }) => rows),
    parts: counts.length > 1 ? counts : undefined,
  };
}
