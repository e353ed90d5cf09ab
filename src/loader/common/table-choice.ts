import { UsageError } from '../../system/errors.js';
import type { TableChoice } from './types.js';

/** A table, view or sequence as a pattern sees it. */
export interface Candidate {
  /** Where it is given, a pattern may begin with it. */
  database?: string;
  /** Absent in a database without schemas. */
  schema?: string;
  name: string;
  /** Whether a pattern without a schema can mean it. */
  isVisible: boolean;
}

export interface Matches<T> {
  /** Undefined without `--include`. */
  included: Set<T> | undefined;
  excluded: Set<T>;
  withoutData: Set<T>;
  /** One for each pattern that cannot be read or matches nothing. */
  problems: string[];
}

export function hasTableChoice({ include, exclude, excludeData }: TableChoice): boolean {
  return include.length + exclude.length + excludeData.length > 0;
}

/** Applies pg_dump's patterns. With `ignoresCase`, names match as SQLite compares them. */
export function matchTables<T extends Candidate>(
  candidates: T[],
  { include, exclude, excludeData }: TableChoice,
  ignoresCase = false,
): Matches<T> {
  const problems: string[] = [];
  const matchAll = (flag: string, patterns: string[]): Set<T> =>
    new Set(
      patterns.flatMap((pattern) => {
        const test = testOf(pattern, ignoresCase);
        const found = test ? candidates.filter(test) : [];
        const fault = test ? 'matches no table of the source' : 'is not a pattern that can be read';
        if (found.length === 0) problems.push(new UsageError(`${flag} ${pattern} ${fault}.`, ADVICE).message);
        return found;
      }),
    );
  return {
    included: include.length > 0 ? matchAll('--include', include) : undefined,
    excluded: matchAll('--exclude', exclude),
    withoutData: matchAll('--exclude-data', excludeData),
    problems,
  };
}

const ADVICE = `correct it or leave it out. Write it as for pg_dump, such as 'sales.order_*' or '"MixedCase"'.`;

function testOf(pattern: string, ignoresCase: boolean): ((candidate: Candidate) => boolean) | undefined {
  const fold = (text: string): string => (ignoresCase ? inLowerCase(text) : text);
  const parts = expressionsOf(fold(pattern)).map(compile).reverse();
  const [name, schema, database] = parts;
  if (!name || parts.length > 3 || parts.includes(undefined)) return undefined;
  return (candidate) =>
    name.test(fold(candidate.name)) &&
    (schema ? schema.test(candidate.schema ?? 'main') : candidate.isVisible) &&
    (!database || (candidate.database !== undefined && database.test(candidate.database)));
}

/** Only with the flag `u` is a character beyond 16 bits one character, but it refuses signs that PostgreSQL takes. */
function compile(source: string): RegExp | undefined {
  for (const flags of ['su', 's']) {
    try {
      return new RegExp(`^(?:${source})$`, flags);
    } catch {
      // The next flags may do.
    }
  }
  return undefined;
}

/** Outside quotes a pattern is a regular expression in lower case, with the shell's `*` and `?`, and a dot between names. */
function expressionsOf(pattern: string): string[] {
  const parts = [''];
  for (const [token] of pattern.matchAll(/"(?:[^"]|"")*"?|\[\]|\[:[a-z]+:\]|./gs)) {
    if (token === '.') parts.push('');
    else parts[parts.length - 1] += expressionOf(token);
  }
  return parts;
}

const TRANSLATIONS: Record<string, string> = {
  '*': '.*',
  '?': '.',
  $: '\\$',
  '[]': '\\[\\]',
  '[:digit:]': '0-9',
  '[:xdigit:]': '0-9a-fA-F',
  '[:alpha:]': '\\p{L}',
  '[:alnum:]': '\\p{L}0-9',
  '[:lower:]': '\\p{Ll}',
  '[:upper:]': '\\p{Lu}',
  '[:space:]': '\\s',
  '[:blank:]': ' \\t',
  '[:punct:]': '!-\\/:-@\\[-`\\{-~',
};

function expressionOf(token: string): string {
  if (!token.startsWith('"')) return TRANSLATIONS[token] ?? inLowerCase(token);
  const text = token.slice(1).replace(/"(")?/g, '$1');
  return text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
}

/** Both databases leave letters beyond ASCII as they are. */
function inLowerCase(text: string): string {
  return text.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());
}
