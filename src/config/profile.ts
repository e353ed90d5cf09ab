import { resolve } from 'node:path';
import { contentLines } from '../formats/properties.js';
import { UsageError } from '../system/errors.js';
import { Problems } from './problems.js';
import { readTextFile } from './text-file.js';

/** Variables for the tools. The values are secret: they go to a tool's environment and nowhere else. */
export type Profile = Record<string, string>;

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
  const problems = new Problems();
  const profile: Profile = {};
  for (const { line, text } of contentLines(content)) {
    const [, isShell, name, value = ''] = /^(export\s+)?([^\s=]+)\s*=\s*(.*)$/s.exec(text) ?? [];
    if (name === undefined) problems.add(`${file}:${line}`, 'this line is not of the form NAME=value.');
    else profile[name] = isShell ? value.replace(/^(["'])(.*)\1$/s, '$2') : value;
  }
  problems.throwIfAny();
  return profile;
}
