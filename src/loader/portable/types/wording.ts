import { UsageError } from '../../../system/errors.js';
import { showName } from '../../common/sql.js';
import type { Conversion, TimeUnit } from '../../common/types.js';
import { castFlag } from './casts.js';
import { classesOf, type Decision } from './decide.js';
import type { DeclaredColumn } from './declared.js';
import type { StorageClass, Trial } from './trials.js';

export interface Decided {
  table: string;
  column: DeclaredColumn;
  decision: Decision;
  /** The target's name for a type. */
  nameOf(conversion: Conversion): string;
}

const CLASS_NAMES: Record<StorageClass, string> = {
  null: 'NULL',
  integer: 'integers',
  real: 'reals',
  text: 'text',
  blob: 'blobs',
};
const UNIT_NAMES: Record<TimeUnit, string> = {
  seconds: 'seconds',
  milliseconds: 'milliseconds',
  microseconds: 'microseconds',
  julian: 'Julian days',
};

/** For a column that does not get the type which its declaration suggests, or whose values change their class. */
export function noticeOf(decided: Decided): string | undefined {
  const { decision, column, nameOf } = decided;
  const { reason, conversion, advice } = decision;
  if (!reason) return undefined;
  const head = `${subjectOf(decided)} becomes ${nameOf(conversion)}`;
  if (reason === 'parent')
    return `${head}, like ${showName(column.parent?.table ?? '')}.${showName(column.parent?.column ?? '')}, to which it refers.`;
  if (reason === 'cast') return `${head}, as --cast asks.${effectsOf(conversion)}`;
  return `${head}: ${findingOf(decided)}.${advice ? ` ${capitalized(adviceOf(decided, advice))}` : ''}`;
}

export function problemOf(decided: Decided, isExisting: boolean): string {
  const { conversion, trial, advice } = decided.decision;
  const type = decided.nameOf(conversion) + (conversion.notNull && trial.classes.includes('null') ? ' NOT NULL' : '');
  const correct = `correct ${trial.misfits === 1 ? 'it' : 'them'} in the source`;
  const other = isExisting ? "change the target's column." : 'leave the table out with --exclude.';
  return new UsageError(
    `${subjectOf(decided)} has ${misfitsOf(trial, type)}.`,
    `${correct}, or ${advice ? adviceOf(decided, advice) : other}`,
  ).message;
}

function subjectOf({ table, column }: Decided): string {
  return `${showName(table)}.${showName(column.name)} (${column.declared || 'no type'})`;
}

function findingOf({ decision: { conversion, trial, failed }, nameOf }: Decided): string {
  if (conversion.type === 'timestamptz')
    return 'some values have Z or an offset. Each keeps its instant, and one without counts as UTC';
  const classes = classesOf(trial).map((one) => CLASS_NAMES[one]);
  const isRecast = classes.length > 1 && /^(text|blob)$/.test(conversion.type);
  const mixed = `it holds ${classes.join(', ').replace(/, (?=\w+$)/, ' and ')}${isRecast ? `, which all arrive as ${conversion.type === 'text' ? 'text' : 'bytes'}` : ''}`;
  const isOfOtherClass = classes.length === 1 && /^(integer|real|numeric|text)$/.test(failed?.conversion.type ?? '');
  if (!failed || isOfOtherClass) return classes.length > 1 ? mixed : `it holds only ${classes[0]}`;
  return `it has ${misfitsOf(failed.trial, nameOf(failed.conversion))}${isRecast ? `; ${mixed}` : ''}`;
}

function misfitsOf({ misfits, examples }: Trial, type: string): string {
  const count = `${misfits.toLocaleString('en')} value${misfits === 1 ? '' : 's'}`;
  return `${count} that ${type} cannot hold (${examples.join('; ')}${misfits > examples.length ? '; ...' : ''})`;
}

function adviceOf({ table, column, nameOf }: Decided, advice: Conversion): string {
  const { unit, mayRound } = advice;
  const flag = castFlag(table, column.name, advice);
  if (!unit) return `${mayRound ? `to round them to ${nameOf(advice)}` : 'to keep every value'}, add: ${flag}`;
  const others = Object.keys(UNIT_NAMES).filter((other) => other !== unit);
  return `if the numbers are ${UNIT_NAMES[unit]} (the other units are ${others.join(', ')}), add: ${flag}`;
}

function effectsOf({ unit, mayRound }: Conversion): string {
  return (
    (unit ? ` Numbers count as ${UNIT_NAMES[unit]}.` : '') + (mayRound ? ' Values are rounded where they must be.' : '')
  );
}

function capitalized(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}
