import { SECRET_OPTIONS } from './notifications.js';
import type { GivenOption } from './resolve-options.js';
import { keysIn } from './secrets.js';
import { optionFor } from './settings.js';
import { splitArguments } from './tool-commands.js';

/** These options as words of a command line, for advice. Those that hold a secret are left out. */
export function wordsFor(given: GivenOption[]): string[] {
  return given
    .filter((entry) => !holdsSecret(entry))
    .flatMap(({ key, value }) =>
      value === '' && optionFor(key)?.arity !== 'value' ? `--${key}` : `--${key}=${value}`,
    );
}

export function holdsSecret({ key, value }: GivenOption): boolean {
  return value !== '' && (key in SECRET_OPTIONS || key === 'migrationKey' || keysIn(splitArguments(value)).length > 0);
}
