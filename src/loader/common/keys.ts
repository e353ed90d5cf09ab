/** A value of a row's key. A Buffer is a blob. */
export type KeyValue = null | string | Buffer | { digits: string };

/** More than an index entry can hold in PostgreSQL. What follows in a value does not tell rows apart. */
export const MAX_KEY_LENGTH = 3000;

const SHOWN_LENGTH = 40;
const double = Buffer.alloc(8);

/** A text that is equal for equal keys, and sorts as they do: NULL, numbers by their value, text, blobs. */
export function sortTextOf(values: KeyValue[]): string {
  return values.map(sortTextOfValue).join('\0');
}

/** Such as `id = 7`, or `(year = 2024, name = "x")`. */
export function showKey(columns: string[], values: KeyValue[]): string {
  const shown = columns.map((name, at) => `${/^\w+$/.test(name) ? name : JSON.stringify(name)} = ${show(values[at])}`);
  return shown.length === 1 ? shown.join() : `(${shown.join(', ')})`;
}

function sortTextOfValue(value: KeyValue): string {
  if (value === null) return '0';
  if (typeof value === 'string') return `2${value.slice(0, MAX_KEY_LENGTH)}`;
  if (Buffer.isBuffer(value)) return `3${value.toString('latin1', 0, MAX_KEY_LENGTH)}`;
  // The bits of a double sort as its value does once a positive one has its sign turned, and a negative one all bits.
  const number = value.digits === 'NaN' ? Number.POSITIVE_INFINITY : Number(value.digits);
  double.writeDoubleBE(number < 0 ? number : -Math.abs(number));
  if (number < 0) double.writeBigInt64BE(~double.readBigInt64BE());
  return `1${double.toString('hex')}${value.digits}`;
}

function show(value: KeyValue = null): string {
  if (value === null) return 'NULL';
  if (typeof value === 'string') return JSON.stringify(shorten(value));
  return Buffer.isBuffer(value) ? `x'${shorten(value.toString('hex', 0, MAX_KEY_LENGTH))}'` : shorten(value.digits);
}

/** Long keys, such as paths, tend to differ at their ends. */
function shorten(text: string): string {
  if (text.length <= SHOWN_LENGTH) return text;
  return `${text.slice(0, SHOWN_LENGTH / 2)}...${text.slice(3 - SHOWN_LENGTH / 2)}`;
}
