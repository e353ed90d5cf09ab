import { basename, dirname, join, resolve } from 'node:path';
import { unquote } from '../formats/quotes.js';
import { joinedLines } from '../formats/typed-lines.js';
import { printValue, readValue } from '../formats/values.js';
import { UsageError } from '../system/errors.js';
import { readIfPresent } from '../system/files.js';
import { chooseReading, existingPath, WRITTEN_EARLIER } from './earlier-reading.js';
import { Problems } from './problems.js';
import { PROPERTIES_FILE } from './settings.js';
import { readTextFile } from './text-file.js';
import { warnOnce } from './warnings.js';

/** Variables for the tools. The values are secret: they go to a tool's environment and nowhere else. */
export type Profile = Record<string, string>;

const ASSIGNMENT = /^(export\s+)?([^\s=]+)\s*=(.*)$/s;

/** How the properties of `start-copy --from` began in 0.1.0. Today a second comment follows the first. */
const EARLIER_QUICK_START = '# Written by distmon start-copy --from --to.\ncommDir=';

export async function readProfile(workDir: string, path: string | undefined): Promise<Profile> {
  if (path === undefined) return {};
  const file = resolve(workDir, path);
  const content = await readTextFile(file);
  if (content === undefined) {
    throw new UsageError(
      `The profile ${file} does not exist.`,
      'create it with lines of the form NAME=value, or correct the path.',
    );
  }
  const isEarlier = await isOfEarlierQuickStart(file);
  const problems = new Problems();
  const profile: Profile = {};
  for (const { line, text } of joinedLines(content, (next) => ASSIGNMENT.test(next))) {
    const [, isShell, name, written = ''] = ASSIGNMENT.exec(text) ?? [];
    if (name === undefined) {
      problems.add(`${file}:${line}`, 'this line is not of the form NAME=value.');
      continue;
    }
    const earlier = isShell ? withoutOuterQuotes(written.trim()) : written.trim();
    const { value, warning } = chooseReading({
      name,
      written,
      present: readValue(written, isShell ? unquoteAfterExport : unquote),
      earlier,
      reasonToKeep: () =>
        isEarlier && !isShell && name === 'DISTMON_DB_URL'
          ? WRITTEN_EARLIER
          : existingPath(workDir, earlier.replace(/^sqlite:/, '')),
      quoted: `export ${name}="value"`,
    });
    if (warning) warnOnce(`${file}:${line}: ${warning}`);
    profile[name] = value;
  }
  problems.throwIfAny();
  return profile;
}

/** Quotes come with `export`, after which they have never been part of the value, and so need no warning. */
export function printVariable(name: string, value: string): string {
  return printValue(value) === value ? `${name}=${value}` : `export ${name}=${printValue(value, unquoteAfterExport)}`;
}

function unquoteAfterExport(text: string): string {
  const inner = withoutOuterQuotes(text);
  return inner === text ? unquote(text) : inner;
}

function withoutOuterQuotes(text: string): string {
  return text.replace(/^(["'])(.*)\1$/s, '$2');
}

/** Such a profile has no mark of its own, but the properties beside it have. */
async function isOfEarlierQuickStart(file: string): Promise<boolean> {
  if (!/^(ex|im)port\.profile$/.test(basename(file))) return false;
  const properties = await readIfPresent(join(dirname(file), PROPERTIES_FILE)).catch(() => undefined);
  return properties?.startsWith(EARLIER_QUICK_START) ?? false;
}
