import type { Conversion } from '../../common/types.js';
import type { Cell } from '../rows.js';

const DECIMAL = /^([-+]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([-+]?\d+))?$/i;
const NOT_FINITE = /^(NaN|-?Infinity)$/;
/** Beyond any double, and small enough to be written out. */
const MAX_EXPONENT = 1000;

export function toInteger(cell: Cell, { bits, mayRound }: Conversion): bigint | undefined {
  const digits = typeof cell === 'bigint' ? cell : decimalOf(cell, 0, mayRound);
  if (digits === undefined || NOT_FINITE.test(String(digits))) return undefined;
  const integer = BigInt(digits);
  return integer === BigInt.asIntN(bits ?? 64, integer) ? integer : undefined;
}

export function toReal(cell: Cell, { bits, mayRound, isBinary }: Conversion): number | undefined {
  const digits = typeof cell === 'number' ? undefined : decimalOf(cell, undefined, mayRound);
  if (typeof cell !== 'number' && digits === undefined) return undefined;
  const real = Number(digits ?? cell);
  if (Number.isNaN(real)) return isBinary ? undefined : real;
  const isExact = digits === undefined || decimalOf(real) === digits || isWhole(real, digits);
  if (!isExact && !(mayRound && Number.isFinite(real))) return undefined;
  // Adding 0 turns -0 into 0, as such a target would.
  if (bits === undefined) return isBinary ? real + 0 : real;
  const narrow = Math.fround(real);
  const figures = real.toExponential().replace(/\D|e.*/g, '').length;
  const isKept = narrow === real || Number(narrow.toPrecision(figures || 1)) === real;
  return isKept || (mayRound && Number.isFinite(narrow)) ? narrow : undefined;
}

/** An integer or a real where one has exactly these digits, and else the digits. */
export function toNumeric(cell: Cell, conversion: Conversion): bigint | number | string | undefined {
  const { precision, scale, mayRound, isBinary } = conversion;
  const digits = decimalOf(cell, scale, mayRound);
  if (digits === undefined) return undefined;
  const wholeDigits = /^-?0*(\d*)/.exec(digits)?.[1]?.length ?? 0;
  if (precision !== undefined && (digits.endsWith('Infinity') || wholeDigits > precision - (scale ?? 0)))
    return undefined;
  const number = exactNumber(digits);
  if (number !== undefined || !isBinary) return number ?? digits;
  return mayRound && Number.isFinite(Number(digits)) ? toNumeric(Number(digits), conversion) : undefined;
}

/** A real keeps a point, so that it can be told from an integer. */
export function numberAsText(number: bigint | number): string {
  return typeof number === 'number' ? String(number).replace(/^-?\d+$/, '$&.0') : String(number);
}

/** Without an exponent, and with as many decimals as the number was given to. */
export function plainDecimal(text: string): string | undefined {
  const [, sign, whole, fraction = '', power = '0'] = DECIMAL.exec(text) ?? [];
  if (whole === undefined || Math.abs(Number(power)) > MAX_EXPONENT) return undefined;
  const point = whole.length + Number(power);
  const digits = '0'.repeat(Math.max(0, -point)) + (whole + fraction).padEnd(point, '0');
  const [before, after] = [digits.slice(0, Math.max(0, point)), digits.slice(Math.max(0, point))];
  const minus = sign === '-' && /[1-9]/.test(digits) ? '-' : '';
  return `${minus}${before.replace(/^0+/, '') || '0'}${after && `.${after}`}`;
}

/** The shortest plain form, with at most `scale` decimals. Text such as 007 is a code, unless the operator says otherwise. */
function decimalOf(cell: Cell, scale?: number, mayRound?: boolean): string | undefined {
  if (typeof cell === 'object' || (typeof cell === 'string' && !mayRound && /^[-+]?0\d/.test(cell))) return undefined;
  const text = String(cell).trim();
  if (NOT_FINITE.test(text)) return text;
  const plain = plainDecimal(text);
  if (plain === undefined) return undefined;
  const [whole = '', given = ''] = plain.split('.');
  let length = given.length;
  while (given[length - 1] === '0') length--;
  if (scale === undefined || length <= scale) return length === 0 ? whole : `${whole}.${given.slice(0, length)}`;
  if (!mayRound) return undefined;
  const rounded = BigInt(whole.replace('-', '') + given.slice(0, scale)) + (given.charAt(scale) >= '5' ? 1n : 0n);
  const digits = String(rounded).padStart(scale + 1, '0');
  const point = digits.length - scale;
  return decimalOf(`${whole.startsWith('-') ? '-' : ''}${digits.slice(0, point)}.${digits.slice(point)}`);
}

function exactNumber(digits: string): bigint | number | undefined {
  if (/^-?\d{1,19}$/.test(digits) && BigInt(digits) === BigInt.asIntN(64, BigInt(digits))) return BigInt(digits);
  const number = Number(digits);
  return !Number.isNaN(number) && decimalOf(number) === digits ? number : undefined;
}

function isWhole(real: number, digits: string): boolean {
  return Number.isInteger(real) && String(BigInt(real)) === digits;
}
