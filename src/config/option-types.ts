import { z } from 'zod';
import { parseNumber } from '../formats/numbers.js';

/** One option: how its text is read, and what the reference says about it. */
export interface Option<Value = unknown> {
  schema: z.ZodType<Value, string>;
  /** The form of the value, in the reference and in error messages. */
  form: string;
  /** `flag`: the bare name switches it on. `optional`: so it does, and a value may follow. */
  arity: 'value' | 'flag' | 'optional';
  about: string;
  /** The default, in words. */
  byDefault?: string;
  aliases?: string[];
  /** Whether the value may hold a secret, so that no message may repeat it. */
  isDelicate?: boolean;
  /** Whether the value is a list of folders. */
  isList?: boolean;
  /** Whether the value is a pattern for tables. Its double quotes belong to it, and repeats add up. */
  isTablePattern?: boolean;
}

export type OptionTable = Record<string, Option>;

/** Only the options that were given. */
export type OptionValues<Table extends OptionTable> = {
  [Name in keyof Table]?: Table[Name] extends Option<infer Value> ? Value : never;
};

type Notes = Pick<Option, 'byDefault' | 'aliases'>;

export const SWITCH_WORDS = /^(true|yes|on|false|no|off)$/i;

export function text(form: string, about: string, notes: Notes = {}): Option<string> {
  return { schema: z.string(), form, arity: 'value', about, ...notes };
}

export function path(form: 'FILE' | 'DIR' | 'PROGRAM', about: string, notes: Notes = {}): Option<string> {
  return text(form, about, notes);
}

export function pattern(form: string, expression: RegExp, about: string, notes: Notes = {}): Option<string> {
  return { ...text(form, about, notes), schema: z.string().toUpperCase().regex(expression) };
}

export function tablePatterns(about: string, notes: Notes = {}): Option<string[]> {
  const schema = z.string().transform((given) => [given]);
  return { schema, form: 'PATTERN', arity: 'value', about, isTablePattern: true, ...notes };
}

export function choice<const Word extends string>(words: Word[], about: string, notes: Notes = {}): Option<Word> {
  const find = (given: string): string => words.find((word) => word.toUpperCase() === given.toUpperCase()) ?? given;
  return {
    schema: z.string().transform(find).pipe(z.enum(words)),
    form: words.join(', '),
    arity: 'value',
    about,
    ...notes,
  };
}

export function whole(min: number, max: number, about: string, notes: Notes = {}): Option<number> {
  const schema = z.string().transform(parseNumber).pipe(z.number().int().min(min).max(max));
  return { schema, form: `a whole number from ${min} to ${max}`, arity: 'value', about, ...notes };
}

/** A limit of 0 is the same as none. */
export function megabytes(about: string): Option<number | undefined> {
  const schema = z
    .string()
    .transform(parseNumber)
    .pipe(z.number().max(1e9))
    .transform((limit) => limit || undefined);
  return { schema, form: 'a number of MB up to 1000000000, or 0 for no limit', arity: 'value', about };
}

export function flag(about: string, notes: Notes = {}): Option<boolean> {
  const schema = z
    .string()
    .transform((given) => given || 'true')
    .pipe(z.stringbool());
  return { schema, form: 'nothing, true or false', arity: 'flag', about, ...notes };
}

/** True for the bare name, else the folder. */
export function skip(about: string): Option<boolean | string> {
  const read = (given: string): boolean | string =>
    given === '' || SWITCH_WORDS.test(given) ? !/^(false|no|off)$/i.test(given) : given;
  return { schema: z.string().transform(read), form: 'nothing, or DIR', arity: 'optional', about };
}

/** A list of folders, of which only the first is used. The colon of `C:\data` separates nothing. */
export function folders(about: string): Option<string> {
  const first = (given: string): string =>
    withoutDoubleQuotes(/^"[^"]*"|^(?:[A-Za-z]:(?=[\\/]))?[^;:]*/.exec(given)?.[0].trim() ?? '');
  return { ...text('DIR', about), isList: true, schema: z.string().transform(first).pipe(z.string().min(1)) };
}

/** The list of which `folders` reads this folder. */
export function folderList(folder: string): string {
  return folders('').schema.safeParse(folder).data === folder ? folder : `"${folder}";`;
}

export function withoutDoubleQuotes(given: string): string {
  return given.replace(/^"([^"]*)"$/, '$1');
}
