import { TIME_FORMS } from '../portable/values.js';

const DAY_SECONDS = 86_400;
/** The calendar repeats after 400 years, and `Date.UTC` takes a year below 100 for one of the 1900s. */
const CYCLE_YEARS = 400;
const EPOCH_MS = Date.UTC(2000 + CYCLE_YEARS, 0, 1);
const SIGN = { plus: 0, minus: 0x4000, infinity: 0xd000, minusInfinity: 0xf000 };

/** Since PostgreSQL's epoch. Undefined unless the server would print the very same text again. */
export function daysOf(text: string): number | undefined {
  return TIME_FORMS.date.test(text) ? leadingDays(text) : undefined;
}

/** Like `daysOf`, for a timestamp. */
export function microsecondsOf(text: string): bigint | undefined {
  const days = TIME_FORMS.timestamp.test(text) ? leadingDays(text) : undefined;
  if (days === undefined) return undefined;
  const seconds =
    days * DAY_SECONDS + digitsAt(text, 11, 2) * 3600 + digitsAt(text, 14, 2) * 60 + digitsAt(text, 17, 2);
  return BigInt(seconds) * 1_000_000n + (text.length > 19 ? BigInt(text.slice(20).padEnd(6, '0')) : 0n);
}

/** The 16-bit words of a numeric: how many digits to base 10,000, the first one's power, sign, decimals, the digits. */
export function numericWords(value: number | bigint): number[] {
  if (value === Number.POSITIVE_INFINITY) return [0, 0, SIGN.infinity, 0];
  if (value === Number.NEGATIVE_INFINITY) return [0, 0, SIGN.minusInfinity, 0];
  const [, minus, whole = '', fraction = '', power = 0] = /^(-?)(\d+)\.?(\d*)(?:e(.*))?$/.exec(String(value)) ?? [];
  const point = whole.length + Number(power);
  const groups = Math.ceil(point / 4);
  const decimal = '0'.repeat(4 * groups - point) + whole + fraction;
  const words = [Math.ceil(decimal.length / 4), groups - 1, minus ? SIGN.minus : SIGN.plus];
  words.push(Math.max(0, fraction.length - Number(power)));
  for (let at = 0; at < decimal.length; at += 4) words.push(Number(decimal.slice(at, at + 4).padEnd(4, '0')));
  return words;
}

function leadingDays(text: string): number | undefined {
  const [year, month, day] = [digitsAt(text, 0, 4) + CYCLE_YEARS, digitsAt(text, 5, 2), digitsAt(text, 8, 2)];
  const time = Date.UTC(year, month - 1, day);
  const exists = month >= 1 && month <= 12 && day >= 1 && (day <= 28 || time < Date.UTC(year, month, 1));
  return exists ? (time - EPOCH_MS) / (DAY_SECONDS * 1000) : undefined;
}

function digitsAt(text: string, start: number, count: number): number {
  let number = 0;
  for (let at = start; at < start + count; at++) number = number * 10 + text.charCodeAt(at) - 0x30;
  return number;
}
