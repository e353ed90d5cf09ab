import type { PortableType } from '../common/types.js';

const DATE = String.raw`(?!0000)\d{4}-\d\d-\d\d`;

/** The spellings that a database with types for times prints again exactly as it has read them. */
const TIME_FORMS = {
  date: new RegExp(`^${DATE}$`),
  timestamp: new RegExp(String.raw`^${DATE} ([01]\d|2[0-3]):[0-5]\d:[0-5]\d(\.\d{0,5}[1-9])?$`),
};

const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;
const TRUTH: Record<string, string> = { 0: 'FALSE', 1: 'TRUE', FALSE: 'FALSE', TRUE: 'TRUE' };

/** A default in standard SQL, if it is a constant of the column's type or the current time in UTC. */
export function portableDefault(sql: string, type: PortableType): string | undefined {
  const text = /^('[^']*')+$/.test(sql) ? sql.slice(1, -1) : undefined;
  const word = (text ?? sql).toUpperCase();
  if (type === 'integer') return /^[-+]?\d{1,18}$/.test(word) ? word : undefined;
  if (type === 'real' || type === 'numeric') return NUMBER.test(word) ? word : undefined;
  if (type === 'boolean') return Object.hasOwn(TRUTH, word) ? TRUTH[word] : undefined;
  if (type !== 'text' && type !== 'date' && type !== 'timestamp') return undefined;
  if (text !== undefined) return type === 'text' || TIME_FORMS[type].test(text) ? sql : undefined;
  const isNow = word === 'CURRENT_TIMESTAMP' ? type !== 'date' : word === 'CURRENT_DATE' && type !== 'timestamp';
  return isNow ? word : undefined;
}
