import { quoteName, quoteText } from '../../common/sql.js';
import { STANDARD, type Style } from '../../portable/expressions/print.js';

const WITH_DECIMALS = "'%Y-%m-%d %H:%M:%f'";

/** Takes the zeros from the end, since times are compared as text. */
const canonical = (time: string): string => `rtrim(rtrim(strftime(${WITH_DECIMALS}, ${time}), '0'), '.')`;

const TEMPLATES: Style['templates'] = {
  ...STANDARD,
  same: '($1 IS $2)',
  round: 'round($*)',
  trim: 'trim($*)',
  right: 'substr($1, -$2)',
  position: 'instr($*)',
  randomHex: 'hex(randomblob($1))',
  lower: 'lower($1)',
  upper: 'upper($1)',
  like: ([value, pattern, mark]) => `(${value} LIKE ${pattern}${mark === "''" ? '' : ` ESCAPE ${mark}`})`,
  glob: '($1 GLOB $2)',
  caseless: 'lower($1)',
  unpadded: 'rtrim($1)',
  byBytes: '$1',
  toInteger: 'CAST($1 AS INTEGER)',
  toReal: 'CAST($1 AS REAL)',
  toText: 'CAST($1 AS TEXT)',
  requireJson: '(json($1) IS NOT NULL)',
  joinTexts: 'group_concat($*)',
  now: 'CURRENT_TIMESTAMP',
  localNow: "datetime('now', 'localtime')",
  shift: canonical("$1, $2 || ' seconds'"),
  wholeSeconds: 'substr($1, 1, 19)',
  wholeMilliseconds: canonical('$1'),
  format: 'strftime($2, $1)',
  epoch: '((julianday($1) - 2440587.5) * 86400)',
  fromEpoch: canonical("$1, 'unixepoch'"),
  toDate: 'date($1)',
  toTime: 'substr($1, 12)',
  toTimestamp: 'datetime($1)',
  withZone: "($1 || '+00:00')",
  inUtc: "replace($1, '+00:00', '')",
};

/** `nameOf` gives the target's name for one of the source's tables or views. */
export function sqliteStyle(nameOf: (relation: string) => string, name: (name: string) => string): Style {
  return {
    templates: TEMPLATES,
    name: (given) => quoteName(name(given)),
    relation: (given) => quoteName(nameOf(given)),
    noLimit: '-1',
    constant(type, value) {
      if (value === null) return 'NULL';
      if (type === 'blob') return `x${quoteText(value)}`;
      if (!['integer', 'real', 'numeric', 'boolean'].includes(type)) return quoteText(value);
      const number = value.replace('Infinity', '9e999');
      return type === 'real' && /^-?\d+$/.test(number) ? `${number}.0` : number;
    },
  };
}
