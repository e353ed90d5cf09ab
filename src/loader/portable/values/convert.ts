import type { Conversion } from '../../common/types.js';
import { type Cell, TextBytes } from '../rows.js';
import { decodeText } from '../text.js';
import { canonicalJson, isJson } from './json.js';
import { numberAsText, plainDecimal, toInteger, toNumeric, toReal } from './numbers.js';
import { countOfTime, toDate, toTime, toTimestamp } from './times.js';

type Present = Exclude<Cell, null>;
type Converter = (cell: Present, conversion: Conversion) => Cell | undefined;

const UUID = /^\{?([\da-f]{8})-?([\da-f]{4})-?([\da-f]{4})-?([\da-f]{4})-?([\da-f]{12})\}?$/i;

const CONVERTERS: Record<Conversion['type'], Converter> = {
  integer: (cell, conversion) => toInteger(counted(cell, conversion), conversion),
  real: (cell, conversion) => toReal(counted(cell, conversion), conversion),
  numeric: (cell, conversion) => toNumeric(counted(cell, conversion), conversion),
  text: toText,
  blob: (cell) => (typeof cell === 'object' ? bytesOf(cell) : Buffer.from(textOf(cell) ?? String(cell))),
  boolean: toBoolean,
  date: toDate,
  time: toTime,
  timestamp: toTimestamp,
  timestamptz: toTimestamp,
  json: (cell) => ifText(cell, (text) => (isJson(text) ? text : undefined)),
  jsonb: (cell) => ifText(cell, canonicalJson),
  uuid: toUuid,
  any: withAffinity,
  other: toOther,
};

/**
 * The value in the one form that its type has in portable rows, or undefined if the type would change its meaning. A
 * string is text, and `TextBytes` are text that is not valid. Converting a result again leaves it as it is.
 */
export function convertCell(cell: Cell, conversion: Conversion): Cell | undefined {
  if (cell === null) return conversion.notNull ? undefined : null;
  return CONVERTERS[conversion.type](cell, conversion);
}

function counted(cell: Present, { unit }: Conversion): Cell {
  return (unit && typeof cell === 'string' && countOfTime(cell, unit)) || cell;
}

function toText(cell: Present, { length, isPadded, labels }: Conversion): string | undefined {
  const whole = textOf(cell);
  const text = isPadded ? whole?.replace(/(?<! ) +$/, '') : whole;
  if (text === undefined || labels?.includes(text) === false) return undefined;
  return length !== undefined && text.length > length && [...text].length > length ? undefined : text;
}

function toBoolean(cell: Present): bigint | undefined {
  if (typeof cell === 'object') return undefined;
  if (/^(1|t|true|y|yes)$/i.test(String(cell))) return 1n;
  return /^(0|f|false|n|no)$/i.test(String(cell)) ? 0n : undefined;
}

/** With a `length`, it has no room for hyphens. */
function toUuid(cell: Present, { length }: Conversion): string | undefined {
  const text = Buffer.isBuffer(cell) && cell.length === 16 ? cell.toString('hex') : cell;
  return typeof text === 'string'
    ? UUID.exec(text)
        ?.slice(1)
        .join(length ? '' : '-')
        .toLowerCase()
    : undefined;
}

/** Does beforehand what SQLite would do on the way into the column, unless that loses digits. */
function withAffinity(cell: Present, conversion: Conversion): Cell | undefined {
  const { affinity } = conversion;
  const given = counted(cell, conversion);
  const binary: Conversion = { ...conversion, isBinary: true };
  if (typeof given === 'object') return given;
  if (typeof given === 'number' && Number.isNaN(given)) return affinity === 'text' ? 'NaN' : undefined;
  if (affinity === 'text') return typeof given === 'string' ? given : numberAsText(given);
  if (!affinity || (typeof given === 'string' && plainDecimal(given.trim()) === undefined)) return given;
  return (affinity === 'real' ? toReal : toNumeric)(given, binary);
}

/** What a bare number means to an unknown type is a guess: an interval would take it for seconds. */
function toOther(cell: Present, { isRespelled, unit }: Conversion): string | undefined {
  if (typeof cell === 'object') return undefined;
  if (typeof cell === 'string' || !isRespelled) return textOf(cell);
  return unit && unit !== 'julian' ? `${cell} ${unit}` : undefined;
}

/** Undefined unless it is valid and has no NUL. */
function textOf(cell: Present): string | undefined {
  if (typeof cell === 'bigint' || typeof cell === 'number') return numberAsText(cell);
  const text = typeof cell === 'string' ? cell : decodeText(bytesOf(cell), 'UTF-8');
  return text?.includes('\0') ? undefined : text;
}

function ifText(cell: Present, convert: (text: string) => string | undefined): string | undefined {
  const text = textOf(cell);
  return text === undefined ? undefined : convert(text);
}

function bytesOf(cell: Buffer | TextBytes): Buffer {
  return cell instanceof TextBytes ? cell.bytes : cell;
}
