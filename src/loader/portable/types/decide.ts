import type { Conversion, PortableType } from '../../common/types.js';
import { likelyUnit } from '../values/times.js';
import type { DeclaredColumn } from './declared.js';
import type { StorageClass, Trial } from './trials.js';

export interface Tried {
  conversion: Conversion;
  trial: Trial;
}

export interface Decision extends Tried {
  /** Why it is not simply the suggested type. */
  reason?: 'values' | 'cast' | 'parent' | undefined;
  /** The trial of the type that was wanted, if some values did not fit. */
  failed?: Tried | undefined;
  /** A cast that would take every value. */
  advice?: Conversion | undefined;
}

/** The results for these conversions. Undefined until all of them have been tried. */
export type TryAs = (conversions: Conversion[]) => Tried[] | undefined;

/** For these, a value of another class among those of the right one is bad data, and no reason for another type. */
const OWN_CLASSES: Partial<Record<PortableType, StorageClass[]>> = {
  integer: ['integer'],
  real: ['real'],
  numeric: ['integer', 'real'],
  text: ['text'],
};
const ALTERNATIVES: Partial<Record<PortableType, Conversion[]>> = {
  date: [{ type: 'timestamp', refusesZones: true }, { type: 'timestamptz' }],
  timestamp: [{ type: 'timestamptz' }],
  jsonb: [{ type: 'json' }],
};
const TAKE_ALL: Conversion[] = [{ type: 'text' }, { type: 'blob' }];

/** By declaration and values. The decision has misfits if the column holds bad data. */
export function decideByValues(column: DeclaredColumn, tryAs: TryAs): Decision | undefined {
  const { suggested = 'text' } = column;
  const [first] = tryAs([{ type: suggested, refusesZones: suggested === 'timestamp' || undefined }]) ?? [];
  if (!first) return undefined;
  const candidates = candidatesOf(column, first.trial);
  const casts = first.trial.misfits > 0 ? castsFor(first) : [];
  const tried = tryAs([...candidates, ...casts]);
  if (!tried) return undefined;
  const chosen = tried.slice(0, candidates.length).find(fits) ?? first;
  if (!fits(chosen)) return withAdvice(chosen, tried.slice(candidates.length), tryAs);
  const isAlternative = ALTERNATIVES[suggested]?.some(({ type }) => type === chosen.conversion.type);
  const advice = isAlternative ? undefined : tried.slice(candidates.length).find(fits)?.conversion;
  const isAsDeclared = chosen.conversion.type === (column.suggested ?? chosen.conversion.type);
  const isMixed = /^(text|blob)$/.test(chosen.conversion.type) && classesOf(chosen.trial).length > 1;
  return {
    ...chosen,
    reason: isAsDeclared && !isMixed ? undefined : 'values',
    failed: fits(first) ? undefined : first,
    advice,
  };
}

/** For a type that a cast or the target's table prescribes. Only in the first case can another type be advised. */
export function decideAs(conversion: Conversion, mayChange: boolean, tryAs: TryAs): Decision | undefined {
  const [tried] = tryAs([conversion]) ?? [];
  if (!tried || fits(tried)) return tried;
  const casts = tryAs(castsFor(tried));
  return casts && withAdvice(tried, casts, mayChange ? tryAs : () => []);
}

export function fits({ trial }: Tried): boolean {
  return trial.misfits === 0;
}

export function classesOf({ classes }: Trial): StorageClass[] {
  return classes.filter((one) => one !== 'null');
}

/** The types to prefer to the suggested one, or to fall back on. */
function candidatesOf({ suggested, fallback }: DeclaredColumn, trial: Trial): Conversion[] {
  const classes = classesOf(trial);
  if (fallback) return trial.misfits > 0 ? [{ type: fallback }] : [];
  if (classes.length === 0) return [];
  const byContent = typeByContent(classes);
  if (!suggested) return [byContent];
  const own = suggested === 'blob' ? ['blob'] : OWN_CLASSES[suggested];
  if (!own) return trial.misfits > 0 ? [...(ALTERNATIVES[suggested] ?? []), byContent] : [];
  const isOfOtherClass = !classes.some((one) => own.includes(one));
  return isOfOtherClass || (trial.misfits > 0 && byContent.type === 'numeric') ? [byContent] : [];
}

function typeByContent(classes: StorageClass[]): Conversion {
  if (classes.includes('blob')) return { type: 'blob' };
  if (classes.includes('text')) return { type: 'text' };
  return { type: classes.length > 1 ? 'numeric' : classes[0] === 'real' ? 'real' : 'integer' };
}

/** Casts to the same type that rest on a guess or lose digits, so that only the operator can ask for them. */
function castsFor({ conversion, trial }: Tried): Conversion[] {
  const zoned: Conversion[] = conversion.refusesZones ? [{ type: 'timestamptz' }] : [];
  return [conversion, ...zoned].flatMap((wanted) => castsTo(wanted, trial));
}

function castsTo(wanted: Conversion, trial: Trial): Conversion[] {
  if (/^(text|blob|boolean|jsonb?|uuid)$/.test(wanted.type)) return [];
  const takesUnit = /^(timestamp|date|other)/.test(wanted.type) && !wanted.unit;
  if (!takesUnit || trial.largest === undefined) return [{ ...wanted, mayRound: true }];
  const counted = { ...wanted, unit: wanted.type === 'other' ? 'microseconds' : likelyUnit(trial.largest) } as const;
  return [counted, { ...counted, mayRound: true }];
}

function withAdvice(refused: Tried, casts: Tried[], tryAs: TryAs): Decision | undefined {
  const others = casts.some(fits) ? [] : tryAs(TAKE_ALL);
  return others && { ...refused, advice: [...casts, ...others].find(fits)?.conversion };
}
