import { FormatError } from './format-error.js';
import { unquote, withoutComment } from './quotes.js';
import { joinedLines } from './typed-lines.js';
import { readValue } from './values.js';

/** Reads a mapping of packages to templates: `[ section ]`, then `ddlFile = PATH`, then one package a line. */
export function parseDdlMap(
  text: string,
  readPath: (written: string, line: number) => string = (written) => readValue(written).value,
): Map<string, string> {
  const templates = new Map<string, string>();
  let template: string | undefined;
  // No template's name ends in a backslash, so only a section or the next ddlFile ends a continued line.
  for (const { line, text: content } of joinedLines(text, (next) => /^(\[|ddlFile\s*=)/.test(next))) {
    const written = /^ddlFile\s*=(.*)$/s.exec(content)?.[1];
    if (content.startsWith('[')) template = undefined;
    else if (written !== undefined) template = readPath(written, line);
    else if (template) templates.set(unquote(withoutComment(content)).toUpperCase(), template);
    else throw new FormatError(`line ${line} names a package before its section's "ddlFile = PATH"`);
  }
  return templates;
}
