import { UsageError } from '../../system/errors.js';
import type { TableChoice } from './types.js';

/** A table, view or sequence as a pattern sees it. */
export interface Candidate {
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
  try {
    const [name, schema, ...more] = expressionsOf(pattern)
      .map((source) => new RegExp(`^(?:${source})$`, ignoresCase ? 'is' : 's'))
      .reverse();
    if (!name || more.length > 0) return undefined;
    return (candidate) =>
      name.test(candidate.name) && (schema ? schema.test(candidate.schema ?? 'main') : candidate.isVisible);
  } catch {
    return undefined;
  }
}

/** Outside quotes a pattern is a regular expression in lower case, with the shell's `*` and `?`, and a dot between names. */
function expressionsOf(pattern: string): string[] {
  const parts = [''];
  for (const [token] of pattern.matchAll(/(?:"[^"]*")+|\[\]|./gs)) {
    if (token === '.') parts.push('');
    else parts[parts.length - 1] += expressionOf(token);
  }
  return parts;
}

function expressionOf(token: string): string {
  const literally = (text: string): string => text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
  if (token.length > 1 && token.startsWith('"')) return literally(token.slice(1, -1).replaceAll('""', '"'));
  if (token === '$' || token === '[]') return literally(token);
  return { '*': '.*', '?': '.' }[token] ?? token.replace(/[A-Z]/, (letter) => letter.toLowerCase());
}
