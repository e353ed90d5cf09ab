import type { ZodSafeParseResult } from 'zod';
import { whyAmbiguous } from '../formats/numbers.js';
import { columnsOf, unquote } from '../formats/quotes.js';
import { didYouMean } from '../planning/lookup.js';
import { type Option, type OptionTable, type OptionValues, withoutDoubleQuotes } from './option-types.js';
import type { Problems } from './problems.js';

export const COMMAND_LINE = 'command line';

/** An option as it was written. */
export interface GivenOption {
  key: string;
  value: string;
  /** A file and line, or "command line". */
  origin: string;
  /** Set when the value's quotes have been dealt with, so that those that are left belong to it. */
  isPlain?: boolean;
}

/**
 * Reads the options in their order, so that a later one wins. An empty value takes an option back. Patterns add up
 * within a file or the command line.
 */
export function resolveOptions<Table extends OptionTable>(
  table: Table,
  given: GivenOption[],
  problems: Problems,
  prefix: string = '',
): OptionValues<Table> {
  const values: Record<string, unknown> = {};
  const seen = new Map<string, GivenOption>();
  for (const entry of given) {
    const { key, value, origin } = entry;
    const [name, option] = findOption(table, key) ?? [];
    if (name === undefined || !option) {
      const known = Object.keys(table).filter((other) => other.length > 1);
      problems.add(origin, `unknown option ${prefix}${key.slice(0, 80)}.${didYouMean(key, known)}`);
      continue;
    }
    const earlier = seen.get(name);
    const isRepeated = earlier !== undefined && fileOf(earlier) === fileOf(entry);
    if (isRepeated && earlier.value !== value && !option.isTablePattern) {
      problems.warn(origin, `${prefix}${name} is set a second time, and this value counts.`);
    }
    seen.set(name, entry);
    const result = parseOption(option, plainValue(option, entry));
    const shown = option.isDelicate ? 'not valid.' : `"${value.slice(0, 80)}".${whyAmbiguous(value)}`;
    if (!result.success) problems.add(origin, `${prefix}${key} is ${shown} Give ${describeForm(option)}.`);
    else if (/[\r\n]/.test(value)) problems.add(origin, `${prefix}${key} holds a line break. Give it on one line.`);
    else if (isRepeated && option.isTablePattern && result.data)
      values[name] = [values[name] ?? [], result.data].flat();
    else values[name] = result.data;
  }
  return values as OptionValues<Table>;
}

/** Windows' "Copy as path" adds quotes, also on the command line. Only around a single argument do they mean something. */
export function plainValue(option: Option | undefined, given: Pick<GivenOption, 'value' | 'isPlain'>): string {
  const { value, isPlain } = given;
  const keepsQuotes = option?.isTablePattern || (option?.form === 'ARGS' && !value.startsWith('"-'));
  return isPlain || keepsQuotes ? value : withoutDoubleQuotes(value);
}

export function parseOption<Value>(option: Option<Value>, plain: string): ZodSafeParseResult<Value | undefined> {
  if (plain === '' && option.arity === 'value') return { success: true, data: undefined };
  const result = option.schema.safeParse(plain);
  // The entries of a list such as hostNames may be quoted one by one.
  const entries = columnsOf(plain, /[;:,\s]/);
  const isQuotedList = entries.length > 1 && entries.some((entry) => unquote(entry) !== entry);
  return result.success || !isQuotedList || !option.form.includes('separated by')
    ? result
    : option.schema.safeParse(entries.map(unquote).join(';'));
}

export function findOption(table: OptionTable, key: string): [string, Option] | undefined {
  return Object.entries(table).find(([name, { aliases }]) => name === key || aliases?.includes(key));
}

function describeForm({ form }: Option): string {
  return /^\w+(, \w+)+$/.test(form) ? `one of ${form}` : form;
}

function fileOf({ origin }: GivenOption): string {
  return origin.replace(/:\d+$/, '');
}
