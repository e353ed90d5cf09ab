import { resolve } from 'node:path';
import { UsageError } from '../../../system/errors.js';
import { isPassword, isPath, type Pair, type PostgresParameters, parametersOf } from './parameters.js';

const ORIGIN = 'The PostgreSQL connection string';
const FORM = "write it as host=HOST dbname=DATABASE, with 'quotes' around a value that is empty or holds a blank";
/** Of all white space, only that of ASCII separates. */
const BLANK = String.raw` \t-\r`;
const PAIR = new RegExp(
  `[${BLANK}]*([^=${BLANK}]+)[${BLANK}]*=[${BLANK}]*(?![${BLANK}])` +
    String.raw`(?:'((?:\\.|[^\\'])*)'|(?!')((?:\\.?|[^\\${BLANK}])*))[${BLANK}]*`,
  'gsy',
);

/** Reads libpq's form `host=db.example dbname='my db'`. */
export function parseKeywords(text: string): PostgresParameters {
  const pairs = readPairs(text);
  const parameters = parametersOf(pairs, ORIGIN);
  // After `user= password=x` the user is "password=x", and would be shown as such.
  const [holder] = pairs.find(([name, value]) => !isPassword(name) && /password\s*=|:\/\/.*:.*@/i.test(value)) ?? [];
  if (holder) throw new UsageError(`${ORIGIN} has a password inside the value of ${holder}.`, FORM);
  return parameters;
}

export function isKeywordForm(text: string): boolean {
  return /^\s*\w+\s*=/.test(text);
}

export function keywordsWithAbsolutePaths(text: string, directory: string): string {
  return printKeywords(readPairs(text).map((pair) => (isPath(pair) ? [pair[0], resolve(directory, pair[1])] : pair)));
}

export function printKeywords(pairs: Pair[]): string {
  const print = (value: string): string => (/^[^\s'\\]+$/.test(value) ? value : `'${value.replace(/['\\]/g, '\\$&')}'`);
  return pairs.map(([name, value]) => `${name}=${print(value)}`).join(' ');
}

function readPairs(text: string): Pair[] {
  const matches = [...text.matchAll(PAIR)];
  if (matches.map(([whole]) => whole).join('') !== text) {
    throw new UsageError(`${ORIGIN} has a word without =, or a quote that is not closed.`, FORM);
  }
  return matches.map(([, name = '', quoted, plain = '']) => [name, (quoted ?? plain).replace(/\\(.?)/gs, '$1')]);
}
