import type { Conversion, TimeUnit } from '../../common/types.js';
import type { Cell } from '../rows.js';

interface Moment {
  /** Since 1970, in UTC. */
  seconds: number;
  /** The decimals of the second. */
  fraction: string;
  isZoned: boolean;
}

const CLOCK = String.raw`([01]\d|2[0-3]):([0-5]\d)(?::([0-5]\d)(?:[.,](\d+))?)?`;
/** Go's default form follows the offset with the zone's name and a reading of the monotonic clock. */
const ZONE = String.raw` ?(Z|UTC|([-+])(0\d|1[0-5])(?::?([0-5]\d))?(?: [A-Z]{2,5}| [-+]\d{2,4})?)(?: m=[-+][\d.]+)?`;
const TIMESTAMP = new RegExp(String.raw`^(\d{4})-(\d\d)-(\d\d)(?:[T ]${CLOCK}(?:${ZONE})?)?$`, 'i');
/** Rails stores a time of day on this date. */
const TIME = new RegExp(`^(?:2000-01-01[T ])?${CLOCK}$`);
const MICROSECONDS: Record<TimeUnit, number> = { seconds: 1e6, milliseconds: 1e3, microseconds: 1, julian: 86_400e6 };
const JULIAN_DAY_OF_1970 = 2_440_587.5;
const [FIRST_SECOND, LAST_SECOND] = [-62_135_596_800, 253_402_300_799];
const DAY_SECONDS = 86_400;

export const UTC_OFFSET = '+00:00';

/** `YYYY-MM-DD HH:MM:SS` in UTC, and decimals that do not end in 0. A time without a zone counts as UTC, as in SQLite. */
export function toTimestamp(cell: Cell, conversion: Conversion): string | undefined {
  const moment = momentOf(cell, conversion.unit);
  if (!moment || (moment.isZoned && conversion.refusesZones)) return undefined;
  const decimals = decimalsOf(moment.fraction, conversion);
  if (decimals === undefined) return undefined;
  const iso = new Date(moment.seconds * 1000).toISOString();
  return `${iso.slice(0, 10)} ${iso.slice(11, 19)}${decimals}${conversion.type === 'timestamptz' ? UTC_OFFSET : ''}`;
}

export function toDate(cell: Cell, { unit, mayRound }: Conversion): string | undefined {
  const moment = momentOf(cell, unit);
  if (!moment || (!mayRound && (moment.seconds % DAY_SECONDS !== 0 || /[1-9]/.test(moment.fraction)))) return undefined;
  return new Date(moment.seconds * 1000).toISOString().slice(0, 10);
}

export function toTime(cell: Cell, conversion: Conversion): string | undefined {
  if (cell === '24:00:00') return cell;
  const [, hour, minute, second = '00', fraction = ''] = (typeof cell === 'string' && TIME.exec(cell)) || [];
  const decimals = decimalsOf(fraction, conversion);
  return hour === undefined || decimals === undefined ? undefined : `${hour}:${minute}:${second}${decimals}`;
}

/** A written time as a number of units, in decimal digits. */
export function countOfTime(text: string, unit: TimeUnit): string | undefined {
  const moment = momentOf(text, undefined);
  if (!moment) return undefined;
  const { seconds, fraction } = moment;
  if (unit === 'julian') return String((seconds + Number(`0.${fraction}`)) / DAY_SECONDS + JULIAN_DAY_OF_1970);
  const count = BigInt(seconds) * 10n ** BigInt(fraction.length) + BigInt(fraction);
  return `${count}e${6 - Math.log10(MICROSECONDS[unit]) - fraction.length}`;
}

/** The unit in which a number of this size is a time of our age. */
export function likelyUnit(largest: number): TimeUnit {
  if (largest > 2e6 && largest < 3e6) return 'julian';
  if (largest < 1e11) return 'seconds';
  return largest < 1e14 ? 'milliseconds' : 'microseconds';
}

function momentOf(cell: Cell, unit: TimeUnit | undefined): Moment | undefined {
  if (typeof cell === 'object') return undefined;
  const isCount = typeof cell !== 'string' || /^-?\d+(\.\d+)?$/.test(cell);
  const moment = isCount ? unit && countedMoment(cell, unit) : writtenMoment(cell);
  return moment && moment.seconds >= FIRST_SECOND && moment.seconds <= LAST_SECOND ? moment : undefined;
}

function writtenMoment(text: string): Moment | undefined {
  const [, year, month, day, hour = 0, minute = 0, second = 0, fraction = '', zone, sign, hours = 0, minutes = 0] =
    TIMESTAMP.exec(text) ?? [];
  if (year === undefined) return undefined;
  const date = new Date(0);
  date.setUTCFullYear(Number(year), Number(month) - 1, Number(day));
  if (date.getUTCMonth() !== Number(month) - 1) return undefined;
  const offset = (sign === '-' ? -1 : 1) * (Number(hours) * 60 + Number(minutes));
  const seconds = date.getTime() / 1000 + (Number(hour) * 60 + Number(minute) - offset) * 60 + Number(second);
  return { seconds, fraction, isZoned: zone !== undefined };
}

/** A real is good to the microsecond, and as a Julian day to the millisecond. */
function countedMoment(count: bigint | number | string, unit: TimeUnit): Moment | undefined {
  const number = Number(count);
  if (!Number.isFinite(number)) return undefined;
  const whole = Math.floor(number);
  const total =
    unit === 'julian'
      ? BigInt(Math.round((number - JULIAN_DAY_OF_1970) * DAY_SECONDS * 1000)) * 1000n
      : BigInt(typeof count === 'bigint' ? count : whole) * BigInt(MICROSECONDS[unit]) +
        BigInt(Math.round((number - whole) * MICROSECONDS[unit]));
  const within = ((total % 1_000_000n) + 1_000_000n) % 1_000_000n;
  return { seconds: Number((total - within) / 1_000_000n), fraction: String(within).padStart(6, '0'), isZoned: false };
}

/** Rounds down, so that no time moves into the next second or day. */
function decimalsOf(fraction: string, { scale = 6, mayRound }: Conversion): string | undefined {
  if (!mayRound && /[1-9]/.test(fraction.slice(scale))) return undefined;
  const kept = fraction.slice(0, scale).replace(/0+$/, '');
  return kept && `.${kept}`;
}
