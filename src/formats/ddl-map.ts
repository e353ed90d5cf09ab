import { FormatError } from './format-error.js';
import { contentLines } from './properties.js';

/** Reads a mapping of packages to templates: `[ section ]`, then `ddlFile = PATH`, then one package a line. */
export function parseDdlMap(text: string): Map<string, string> {
  const templates = new Map<string, string>();
  let template: string | undefined;
  for (const { line, text: content } of contentLines(text)) {
    const path = /^ddlFile\s*=(.*)$/.exec(content)?.[1]?.trim();
    if (content.startsWith('[')) template = undefined;
    else if (path !== undefined) template = path;
    else if (template) templates.set(content.toUpperCase(), template);
    else throw new FormatError(`line ${line} names a package before its section's "ddlFile = PATH"`);
  }
  return templates;
}
