import { resolve } from 'node:path';
import { parseDdlMap } from '../formats/ddl-map.js';
import { FormatError } from '../formats/format-error.js';
import { readValue } from '../formats/values.js';
import { UsageError } from '../system/errors.js';
import { chooseReading, existingPath } from './earlier-reading.js';
import { readTextFile } from './text-file.js';
import { warnOnce } from './warnings.js';

/** The templates by package name in upper case. */
export async function readDdlMap(workDir: string, path: string | undefined): Promise<Map<string, string>> {
  if (!path) return new Map();
  const file = resolve(workDir, path);
  const content = await readTextFile(file);
  if (content === undefined)
    throw new UsageError(`The ddlMap ${path} does not exist.`, 'correct the monitor properties.');
  const readPath = (written: string, line: number): string => {
    const earlier = written.trim();
    const { value, warning } = chooseReading({
      name: 'ddlFile',
      written,
      present: readValue(written),
      earlier,
      reasonToKeep: () => existingPath(workDir, earlier),
      quoted: 'ddlFile="value"',
    });
    if (warning) warnOnce(`${file}:${line}: ${warning}`);
    return value;
  };
  try {
    return parseDdlMap(content, readPath);
  } catch (error) {
    throw error instanceof FormatError ? new UsageError(`In ${file}, ${error.message}.`, 'correct the file.') : error;
  }
}
