import { withEscapes, withoutEscapes } from './java-escapes.js';
import { unquote, withoutComment } from './quotes.js';

/** Takes off the quotes that are not part of a value. Argument lists and shell lines have rules of their own. */
export type Unquote = (text: string) => string;

export interface Reading {
  value: string;
  /** The parts of the written text that were not taken as they stand. */
  dropped: ('comment' | 'quotes' | 'escapes')[];
}

/** Reads what follows the `=` of a line. Within enclosing quotes, every character stands for itself. */
export function readValue(written: string, takeOffQuotes: Unquote = unquote): Reading {
  const text = withoutComment(written).trim();
  const dropped: Reading['dropped'] = text === written.trim() ? [] : ['comment'];
  const unquoted = takeOffQuotes(text);
  if (unquoted !== text) return { value: unquoted, dropped: [...dropped, 'quotes'] };
  const value = withoutEscapes(text);
  return { value, dropped: value === text ? dropped : [...dropped, 'escapes'] };
}

/** The plainest text that `readValue` reads as this value. */
export function printValue(value: string, takeOffQuotes: Unquote = unquote): string {
  const forms = NEEDS_ESCAPES.test(value) ? [] : [value, `"${value}"`, `'${value}'`];
  const isFaithful = (form: string): boolean => !/\s\\$/.test(form) && readValue(form, takeOffQuotes).value === value;
  return forms.find(isFaithful) ?? withEscapes(value);
}

/** Line ends, and characters that are lost when a text file is written or read. */
const NEEDS_ESCAPES = /(?!\t)[\p{Cc}\p{Cs}\uFEFF]/u;
