// Dates and times are read from their bytes, as strings would double the cost of a row.

const DATE_BYTES = 'YYYY-MM-DD'.length;
const TIMESTAMP_BYTES = 'YYYY-MM-DD HH:MM:SS'.length;
const DECIMALS = 6;
const [DASH, BLANK, COLON, POINT, ZERO] = [0x2d, 0x20, 0x3a, 0x2e, 0x30];
/** In a common year, before each month and at the end. */
const DAYS_BEFORE = [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365];
/** From 0001-01-01 to 2000-01-01. */
const EPOCH_DAYS = 730_119;

/** Since 2000-01-01. Undefined unless the text is a date in its portable form. */
export function daysOf(text: Buffer, start: number, end: number): number | undefined {
  if (end - start !== DATE_BYTES || text[start + 4] !== DASH || text[start + 7] !== DASH) return undefined;
  const year = numberAt(text, start, 4, 9999);
  const month = numberAt(text, start + 5, 2, 12);
  if (year < 1 || month < 1) return undefined;
  const leapDay = year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0) ? 1 : 0;
  const before = (DAYS_BEFORE[month - 1] ?? 0) + (month > 2 ? leapDay : 0);
  const day = numberAt(text, start + 8, 2, (DAYS_BEFORE[month] ?? 0) + (month >= 2 ? leapDay : 0) - before);
  if (day < 1) return undefined;
  const past = year - 1;
  return past * 365 + (past >> 2) - Math.floor(past / 100) + Math.floor(past / 400) + before + day - 1 - EPOCH_DAYS;
}

/** Whole seconds since 2000-01-01. Undefined unless the text is a timestamp in its portable form. */
export function secondsOf(text: Buffer, start: number, end: number): number | undefined {
  if (end - start < TIMESTAMP_BYTES) return undefined;
  if (text[start + 10] !== BLANK || text[start + 13] !== COLON || text[start + 16] !== COLON) return undefined;
  const days = daysOf(text, start, start + DATE_BYTES);
  const hour = numberAt(text, start + 11, 2, 23);
  const minute = numberAt(text, start + 14, 2, 59);
  const second = numberAt(text, start + 17, 2, 59);
  const fraction = fractionOf(text, start, end);
  if (days === undefined || Math.min(hour, minute, second, fraction) < 0) return undefined;
  return ((days * 24 + hour) * 60 + minute) * 60 + second;
}

/** A timestamp's microseconds; -1 unless nothing follows its seconds, or a point and decimals that do not end in 0. */
export function fractionOf(text: Buffer, timestampStart: number, end: number): number {
  const start = timestampStart + TIMESTAMP_BYTES;
  if (start === end) return 0;
  const count = end - start - 1;
  if (text[start] !== POINT || count < 1 || count > DECIMALS || text[end - 1] === ZERO) return -1;
  const decimals = numberAt(text, start + 1, count, 999_999);
  return decimals < 0 ? -1 : decimals * 10 ** (DECIMALS - count);
}

/** -1 for anything but digits, and above the limit. */
function numberAt(text: Buffer, start: number, count: number, limit: number): number {
  let number = 0;
  for (let at = start; at < start + count; at++) {
    const digit = (text[at] ?? 0) - ZERO;
    if (digit < 0 || digit > 9) return -1;
    number = number * 10 + digit;
  }
  return number > limit ? -1 : number;
}
