import type { TimeUnit } from '../../common/types.js';
import { refuse } from '../../portable/expressions/refusal.js';
import type { Expression, ValueType } from '../../portable/expressions/tree.js';
import { constant, constantOf, operandsOf, operation } from '../../portable/expressions/tree.js';

const SECONDS: Record<string, number> = { second: 1, minute: 60, hour: 3600, day: 86_400 };
const PER_SECOND = { seconds: 1, milliseconds: 1e3, microseconds: 1e6 };
const JULIAN_DAY_OF_1970 = constant('real', 2_440_587.5);
const DAY = constant('real', 86_400);
const WRITTEN = /^(%Y-%m-%d)?(?:[ T]?%H:%M:(%S|%f|%S\.0+)(?:Z| ?\+00(?::?00)?)?)?$/;

export const NOW = operation('now', 'timestamp');

/** The functions that take a time and its modifiers. `strftime` has its pattern first. */
export const TIME_FUNCTIONS: Record<string, (args: Expression[]) => Expression> = {
  date: (args) => format('%Y-%m-%d', args),
  time: (args) => format('%H:%M:%S', args),
  datetime: (args) => format('%Y-%m-%d %H:%M:%S', args),
  strftime: ([pattern, ...args]) => format(constantOf(pattern) ?? refuse('its pattern is no constant'), args),
  unixepoch: (args) => countOf(momentOf(args), 'seconds', hasDecimals(args) ? 'real' : 'integer'),
  julianday: (args) => countOf(momentOf(args), 'julian', 'real'),
};

/** A time that a function has spelled out, as a value of this type. */
export function writtenTime(value: Expression, type: ValueType): Expression | undefined {
  if (value.type === 'timestamp' && type === 'timestamptz') return operation('withZone', type, value);
  const [moment, pattern] = operandsOf(value, 'format');
  const [, day, seconds] = WRITTEN.exec(constantOf(pattern) ?? '?') ?? [];
  if (!moment) return undefined;
  const cut = operation(seconds === '%f' ? 'wholeMilliseconds' : 'wholeSeconds', 'timestamp', moment);
  if (type === 'time') return seconds && !day ? operation('toTime', type, cut) : undefined;
  if (!day) return undefined;
  const date = operation('toDate', 'date', moment);
  if (type === 'date') return seconds ? undefined : date;
  const timestamp = seconds ? cut : operation('toTimestamp', 'timestamp', date);
  return type === 'timestamp' ? timestamp : writtenTime(timestamp, type);
}

/** The number that `strftime` has spelled out. */
export function countedTime(value: Expression): Expression | undefined {
  const [moment, pattern] = operandsOf(value, 'format');
  const text = constantOf(pattern) ?? '';
  if (moment && text === '%s') return countOf(moment, 'seconds', 'integer');
  if (moment && text === '%f') return operation('toReal', 'real', value);
  return /^(%[YmdHMSj]){1,6}$/.test(text) ? operation('toInteger', 'integer', value) : undefined;
}

export function countOf(moment: Expression, unit: TimeUnit, type: 'integer' | 'real'): Expression {
  const isWhole = unit === 'seconds' && type === 'integer';
  const seconds = operation(
    'epoch',
    'real',
    operation(isWhole ? 'wholeSeconds' : 'wholeMilliseconds', 'timestamp', moment),
  );
  const count =
    unit === 'julian'
      ? operation('+', 'real', operation('/', 'real', seconds, DAY), JULIAN_DAY_OF_1970)
      : unit === 'seconds'
        ? seconds
        : operation('*', 'real', seconds, constant('real', PER_SECOND[unit]));
  return type === 'real' ? count : operation('toInteger', type, count);
}

export function timeOfCount(count: Expression, unit: TimeUnit): Expression {
  const real = operation('toReal', 'real', count);
  const seconds =
    unit === 'julian'
      ? operation('*', 'real', operation('-', 'real', real, JULIAN_DAY_OF_1970), DAY)
      : operation('/', 'real', real, constant('real', PER_SECOND[unit]));
  return operation('fromEpoch', 'timestamp', seconds);
}

function format(given: string, args: Expression[]): Expression {
  const exact = hasDecimals(args) && /^(%Y-%m-%d )?%H:%M:%S$/.test(given) ? given.replace('%S', '%f') : given;
  const pattern = exact.replace(
    /%./g,
    (field) => ({ '%F': '%Y-%m-%d', '%T': '%H:%M:%S', '%R': '%H:%M' })[field] ?? field,
  );
  const isKnown = pattern === '%s' ? !hasDecimals(args) : /^([^%"\\]|%[YmdHMSfj])+$/.test(pattern);
  if (!isKnown) refuse(`the target cannot write a time as ${JSON.stringify(given)}`);
  return operation('format', 'text', momentOf(args), constant('text', pattern));
}

function hasDecimals(args: Expression[]): boolean {
  return args.some((arg) => /^subsec(ond)?$/i.test(constantOf(arg) ?? ''));
}

function momentOf([first, ...rest]: Expression[]): Expression {
  const modifiers = rest.map(
    (one) => constantOf(one)?.toLowerCase() ?? refuse('a modifier of its time is no constant'),
  );
  const isCount = modifiers[0] === 'unixepoch';
  return modifiers.slice(isCount ? 1 : 0).reduce(modified, startOf(first, isCount));
}

function startOf(value: Expression | undefined, isCount: boolean): Expression {
  if (!value || /^(now|subsec(ond)?)$/i.test(constantOf(value) ?? '')) return NOW;
  if (isCount && value.type === 'integer') return timeOfCount(value, 'seconds');
  if (value.traits?.conversion?.unit === (isCount ? 'seconds' : undefined)) {
    if (value.type === 'timestamp') return value;
    if (value.type === 'timestamptz') return operation('inUtc', 'timestamp', value);
    if (value.type === 'date') return operation('toTimestamp', 'timestamp', value);
  }
  return (isCount ? undefined : writtenTime(value, 'timestamp')) ?? refuse(`it reads a time from ${value.type}`);
}

/** Months and years are left out: where a month lacks the day, SQLite goes on into the next. */
function modified(moment: Expression, modifier: string): Expression {
  if (/^subsec(ond)?$/.test(modifier)) return moment;
  if (modifier === 'localtime' && moment === NOW) return operation('localNow', 'timestamp');
  // Read as written, this would shift a time that is in UTC already. Those who write it mean the time in UTC.
  if (modifier === 'utc' && moment === NOW) return moment;
  if (modifier === 'start of day') return operation('toTimestamp', 'timestamp', operation('toDate', 'date', moment));
  const [, count, unit = ''] = /^([-+]?\d{1,9}) +(second|minute|hour|day)s?$/.exec(modifier) ?? [];
  if (count === undefined) refuse(`the target has nothing like the modifier ${JSON.stringify(modifier)}`);
  return operation('shift', 'timestamp', moment, constant('integer', Number(count) * (SECONDS[unit] ?? 1)));
}
