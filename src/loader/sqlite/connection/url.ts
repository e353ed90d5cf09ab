import { UsageError } from '../../../system/errors.js';

/** The file's path as written: not percent-decoded, and relative to the working directory unless absolute. */
export function parseSqliteUrl(url: string, advice: string): string {
  if (/^sqlite:\/\/[^/]/i.test(url)) {
    throw new UsageError('A SQLite URL names a file, and "sqlite://" followed by a name would be a host.', advice);
  }
  const path = url.replace(/^sqlite:(\/\/)?/i, '');
  if (path === '') throw new UsageError('The SQLite URL has no path.', advice);
  return path;
}
