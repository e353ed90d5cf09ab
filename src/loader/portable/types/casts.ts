import { UsageError } from '../../../system/errors.js';
import { noteProblem } from '../../common/problems.js';
import type { Conversion, TimeUnit } from '../../common/types.js';
import type { DeclaredColumn, DeclaredTable } from './declared.js';

export interface Cast {
  /** As the operator wrote it. */
  text: string;
  conversion: Conversion;
}

const TYPES: [spellings: string, conversion: Conversion][] = [
  ['bigint|int8', { type: 'integer' }],
  ['integer|int|int4', { type: 'integer', bits: 32 }],
  ['smallint|int2', { type: 'integer', bits: 16 }],
  ['double|double precision|float|float8', { type: 'real' }],
  ['real|float4', { type: 'real', bits: 32 }],
  ['numeric|decimal', { type: 'numeric' }],
  ['text|varchar|character varying', { type: 'text' }],
  ['bytea|blob', { type: 'blob' }],
  ['boolean|bool', { type: 'boolean' }],
  ['date', { type: 'date' }],
  ['time|time without time zone', { type: 'time' }],
  ['timestamp|datetime|timestamp without time zone', { type: 'timestamp' }],
  ['timestamptz|timestamp with time zone', { type: 'timestamptz' }],
  ['json', { type: 'json' }],
  ['jsonb', { type: 'jsonb' }],
  ['uuid', { type: 'uuid' }],
  ['interval', { type: 'other' }],
];
const UNITS: [spellings: string, unit: TimeUnit][] = [
  ['seconds|s', 'seconds'],
  ['milliseconds|ms', 'milliseconds'],
  ['microseconds|us', 'microseconds'],
  ['julian', 'julian'],
];
const WITHOUT_UNIT = /^(text|blob|boolean|time|jsonb?|uuid)$/;
const FORM = /^(.+)=\s*([a-z][a-z\d ]*?)\s*(?:\(\s*(\d+)\s*(?:,\s*(\d+)\s*)?\))?((?::[a-z]+)*)\s*$/is;

/** Each column's cast. Of several that match, one that names it counts, or else the longest pattern. */
export function matchCasts(texts: string[], tables: DeclaredTable[], problems: string[]): Map<DeclaredColumn, Cast> {
  const found = new Map<DeclaredColumn, Cast & { rank: number }>();
  for (const text of texts) {
    noteProblem(problems, () => {
      const { subject, conversion } = parseCast(text);
      const matches = matchesOf(subject, tables);
      if (matches.length === 0)
        throw new UsageError(`--cast ${text} matches no column that is copied.`, "write the source's TABLE.COLUMN.");
      const rank = (subject.includes('*') ? 1000 : subject.includes('.') ? 2000 : 0) + subject.length;
      for (const column of matches) {
        const other = found.get(column);
        if (other?.rank === rank)
          throw new UsageError(`--cast ${other.text} and --cast ${text} are for one column.`, 'leave one out.');
        if (!other || other.rank < rank) found.set(column, { text, conversion, rank });
      }
    });
  }
  return found;
}

/** The flag that asks for this conversion, as one would type it into a shell. */
export function castFlag(table: string, column: string, { type, unit, mayRound }: Conversion): string {
  const name = TYPES.find(([, conversion]) => conversion.type === type)?.[0].split('|')[0] ?? 'numeric';
  const text = `${table}.${column}=${name}${unit ? `:${unit}` : ''}${mayRound ? ':round' : ''}`;
  return `--cast ${/^[\w.=:-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`}`;
}

function parseCast(text: string): { subject: string; conversion: Conversion } {
  const [, subject, name = '', size, scale, modifiers = ''] = FORM.exec(text) ?? [];
  const lookUp = <T>(table: [string, T][], word: string): T | undefined =>
    table.find(([spellings]) => spellings.split('|').includes(word.toLowerCase()))?.[1];
  const plain = lookUp(TYPES, name);
  const words = modifiers.toLowerCase().split(':').slice(1);
  const units = words.filter((word) => word !== 'round').map((word) => lookUp(UNITS, word));
  const limits = plain && limitsOf(plain, size, scale);
  const hasUnfitUnit = units.length > (plain && WITHOUT_UNIT.test(plain.type) ? 0 : 1) || units.includes(undefined);
  if (subject !== undefined && plain && limits && !hasUnfitUnit) {
    const conversion = { ...plain, ...limits, unit: units[0], mayRound: words.includes('round') || undefined };
    return { subject, conversion };
  }
  const firsts = (table: [string, unknown][]): string[] => table.map(([spellings]) => spellings.split('|')[0] ?? '');
  throw new UsageError(
    `--cast ${text} cannot be read.`,
    `write TABLE.COLUMN=TYPE, with one of ${firsts(TYPES).join(', ')}. For times that are numbers add one of :${firsts(UNITS).join(', :')}, and to allow rounding add :round.`,
  );
}

/** Undefined if the type takes no such numbers. */
function limitsOf({ type }: Conversion, size?: string, scale?: string): Partial<Conversion> | undefined {
  if (size === undefined) return {};
  const [first, second] = [Number(size), Number(scale ?? 0)];
  if (type === 'numeric')
    return first >= Math.max(second, 1) && first <= 1000 ? { precision: first, scale: second } : undefined;
  if (scale !== undefined) return undefined;
  if (type === 'text') return first >= 1 && first <= 10_485_760 ? { length: first } : undefined;
  return type.startsWith('time') && first <= 6 ? { scale: first } : undefined;
}

/** A subject without a dot is a declared type. */
function matchesOf(subject: string, tables: DeclaredTable[]): DeclaredColumn[] {
  const where = (test: (name: string) => boolean): DeclaredColumn[] =>
    tables.flatMap((table) =>
      table.columns.filter(({ name, declared }) => test(subject.includes('.') ? `${table.name}.${name}` : declared)),
    );
  const exact = subject.includes('.') ? where((name) => name === subject) : [];
  if (exact.length > 0) return exact;
  const pattern = subject
    .replaceAll('"', '')
    .replace(/[\\^$.+?()[\]{}|]/g, '\\$&')
    .replaceAll('*', '.*');
  const expression = new RegExp(`^${pattern}$`, 'is');
  return where((name) => expression.test(name));
}
