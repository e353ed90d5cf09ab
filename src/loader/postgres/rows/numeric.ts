const SIGN = { plus: 0, minus: 0x4000, notANumber: 0xc000, infinity: 0xd000, minusInfinity: 0xf000 };

/** The 16-bit words of a numeric: how many digits to base 10,000, the first one's power, sign, decimals, the digits. */
export function numericWords(value: number | bigint | string): number[] {
  if (value === 'NaN') return [0, 0, SIGN.notANumber, 0];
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
