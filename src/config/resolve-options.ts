import { parseProperties } from '../formats/properties.js';
import { didYouMean } from '../planning/lookup.js';
import { type Option, type OptionTable, type OptionValues, unquote } from './option-types.js';
import type { Problems } from './problems.js';

/** An option as it was written. */
export interface GivenOption {
  key: string;
  value: string;
  /** A file and line, or "command line". */
  origin: string;
}

export function givenIn(fileName: string, content: string): GivenOption[] {
  return parseProperties(content).map(({ key, value, line }) => ({ key, value, origin: `${fileName}:${line}` }));
}

/** Reads the options in their order, so that a later one wins. An empty value takes an option back. */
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
    if (earlier && earlier.value !== value && fileOf(earlier) === fileOf(entry)) {
      problems.warn(origin, `${prefix}${name} is set a second time, and this value counts.`);
    }
    seen.set(name, entry);
    // Windows' "Copy as path" adds quotes. Only around a single argument do they mean something.
    const plain = option.form === 'ARGS' && !value.startsWith('"-') ? value : unquote(value);
    const result = plain === '' && option.arity === 'value' ? undefined : option.schema.safeParse(plain);
    const shown = option.isDelicate ? 'not valid' : `"${value.slice(0, 80)}"`;
    if (result?.success === false) problems.add(origin, `${prefix}${key} is ${shown}. Give ${describeForm(option)}.`);
    else if (/[\r\n]/.test(value)) problems.add(origin, `${prefix}${key} holds a line break. Give it on one line.`);
    else values[name] = result?.data;
  }
  return values as OptionValues<Table>;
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
