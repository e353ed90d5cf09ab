import { joinLines } from '../formats/lines.js';
import { printProperty, writtenProperties } from '../formats/properties.js';
import { quotingOf } from './options-file.js';
import { type GivenOption, plainValue } from './resolve-options.js';
import { optionFor, optionName } from './settings.js';

/** The text of a properties file in which these options replace its own of the same names. Other lines stay. */
export function withOptions(text: string, given: GivenOption[]): string {
  const names = new Set(given.map(({ key }) => optionName(key)));
  const isLast = (entry: GivenOption): boolean =>
    entry === given.findLast(({ key }) => optionName(key) === optionName(entry.key));
  const lines = given.filter((entry) => optionFor(entry.key)?.isTablePattern || isLast(entry)).map(lineOf);
  return withoutOptions(text, (name) => names.has(name)) + joinLines(lines);
}

export function withoutOptions(text: string, isToGo: (name: string) => boolean): string {
  const toGo = writtenProperties(text, (key) => optionFor(key) !== undefined).filter(({ key }) =>
    isToGo(optionName(key)),
  );
  const lines = text.trimEnd().split(/\r\n|\r|\n/);
  return joinLines(
    lines.filter((_, index) => !toGo.some(({ line, lastLine }) => index + 1 >= line && index < lastLine)),
  );
}

function lineOf(entry: GivenOption): string {
  const option = optionFor(entry.key);
  const value = plainValue(option, entry);
  return printProperty(
    optionName(entry.key),
    value === '' && option?.arity !== 'value' ? 'true' : value,
    quotingOf(option),
  );
}
