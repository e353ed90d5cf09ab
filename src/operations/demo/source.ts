import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { DatabaseSync } from '@photostructure/sqlite';
import { UsageError } from '../../system/errors.js';
import { KINDS, type TableKind, VIEWS, WELL_KNOWN } from './tables.js';

interface SourceOptions {
  seed: number;
  /** Multiplies the rows: about 400,000 at 1. */
  scale: number;
}

interface GeneratedSource {
  tables: number;
  views: number;
  rows: number;
  /** Largest first. */
  largestTables: string[];
}

interface PlannedTable {
  name: string;
  kind: TableKind;
  rows: number;
  isIndexed: boolean;
  salt: number;
}

const TABLES = 300;
const LARGEST_ROWS = 108_000;
const SKEW = 1.2;
const MODULUS = 2 ** 31 - 1;

/** Writes a new SQLite database shaped like an SAP system's. The same options give the same content. */
export function generateSource(path: string, options: SourceOptions): GeneratedSource {
  if (existsSync(path)) throw new UsageError(`${path} already exists.`, 'remove it, or choose another folder');
  if (!Number.isSafeInteger(options.seed) || !Number.isFinite(options.scale) || options.scale <= 0) {
    throw new UsageError('The seed must be a whole number, and the scale a number above 0.');
  }
  const tables = planTables(options);
  const database = new DatabaseSync(resolve(path));
  try {
    database.exec('BEGIN');
    for (const statement of [...tables.flatMap(statementsOf), ...VIEWS]) database.exec(statement);
    database.exec('COMMIT');
  } finally {
    database.close();
  }
  return {
    tables: tables.length,
    views: VIEWS.length,
    rows: tables.reduce((sum, { rows }) => sum + rows, 0),
    largestTables: WELL_KNOWN.map(([name]) => name),
  };
}

function planTables({ seed, scale }: SourceOptions): PlannedTable[] {
  const below = randomIntegers(seed);
  const letter = (): string => String.fromCharCode(65 + below(26));
  return Array.from({ length: TABLES }, (_, rank) => {
    const known = WELL_KNOWN[rank];
    const invented = `${'TZY'.charAt(below(3))}${letter()}${letter()}${String(rank).padStart(3, '0')}`;
    const [name, kind] = known ?? [invented, KINDS[below(KINDS.length)] as TableKind];
    const isEmpty = !known && below(7) === 0;
    const rows = isEmpty ? 0 : Math.ceil((LARGEST_ROWS * scale) / (rank + 1) ** SKEW);
    return { name, kind, rows, isIndexed: known !== undefined || below(4) === 0, salt: below(MODULUS) };
  });
}

function statementsOf({ name, kind, rows, isIndexed, salt }: PlannedTable): string[] {
  const fields = [...kind.key, ...kind.fields];
  const columns = fields.map((field) => `${field.name} ${field.type}`).join(', ');
  const key = kind.key.map((field) => field.name).join(', ');
  return [
    `CREATE TABLE "${name}" (MANDT TEXT NOT NULL, ${columns}, PRIMARY KEY (MANDT, ${key}))`,
    `WITH RECURSIVE numbers (i, r) AS (
       SELECT 0, ${salt + 1} UNION ALL SELECT i + 1, r * 48271 % ${MODULUS} FROM numbers LIMIT ${rows})
     INSERT INTO "${name}" SELECT '100', ${fields.map(({ value }) => value)} FROM numbers`,
    ...(isIndexed ? [`CREATE INDEX "${name}~1" ON "${name}" (MANDT, ${kind.index})`] : []),
  ];
}

/** Lehmer's generator, whose products stay exact in a double. */
function randomIntegers(seed: number): (limit: number) => number {
  let state = 1 + (Math.abs(seed) % (MODULUS - 1));
  return (limit) => {
    state = (state * 48_271) % MODULUS;
    return state % limit;
  };
}
