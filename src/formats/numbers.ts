/** The decimal mark, with the marks that may then stand between thousands. */
const NOTATIONS = [
  { decimal: '.', form: /^\+?(\d*|[1-9]\d{0,2}(?:[,'’]\d{3})+)(?:\.(\d*))?$/ },
  { decimal: ',', form: /^\+?(\d*|[1-9]\d{0,2}(?:[.'’]\d{3})+)(?:,(\d*))?$/ },
] as const;

const MAX_LENGTH = 40;
const MAX_NUMBER = 1e18;

/** Reads `1200,5`, `1.5E7` or `1.234,5`. Gives undefined for what is no number from 0 up, or could be two numbers. */
export function parseNumber(text: string): number | undefined {
  const [first, second = first] = readingsOf(text).values();
  return first === second ? first : undefined;
}

/** A sentence on a number such as `1,234`, with a leading blank, or nothing when the text is not in doubt. */
export function whyAmbiguous(text: string): string {
  const readings = [...new Set(readingsOf(text).values())].sort((a, b) => b - a);
  return readings.length < 2
    ? ''
    : ` It can mean ${readings.join(' or ')}. Write it with no mark between thousands, or with more or fewer than three decimals.`;
}

/** What the text means with each decimal mark that fits it. */
export function readingsOf(text: string): Map<'.' | ',', number> {
  const readings = new Map<'.' | ',', number>();
  if (text.length > MAX_LENGTH) return readings;
  const [, mantissa = '', exponent] = /^([^e]*\d[.,]?)(?:e([+-]?\d+))?$/i.exec(text) ?? [];
  for (const { decimal, form } of mantissa === '' ? [] : NOTATIONS) {
    const [, whole, fraction = ''] = form.exec(mantissa) ?? [];
    const digits = whole?.replace(/\D/g, '');
    // No one marks thousands before an exponent.
    if (digits === undefined || (exponent !== undefined && digits !== whole)) continue;
    const number = Number(`0${digits}.${fraction}e${exponent ?? 0}`);
    if (number <= MAX_NUMBER) readings.set(decimal, number);
  }
  return readings;
}
