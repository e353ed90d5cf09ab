import { UsageError } from '../../system/errors.js';

export function reportCommand(): Promise<number> {
  throw new UsageError('This version has no report command.');
}
