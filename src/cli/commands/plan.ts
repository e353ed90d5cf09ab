import { UsageError } from '../../system/errors.js';

export function planCommand(): Promise<number> {
  throw new UsageError('This version has no plan command.');
}
