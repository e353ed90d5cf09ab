import { SWITCH_WORDS } from '../config/option-types.js';
import { OPTIONS } from '../config/options.js';
import type { GivenOption } from '../config/resolve-options.js';
import { optionFor } from '../config/settings.js';
import { didYouMean } from '../planning/lookup.js';
import { UsageError } from '../system/errors.js';

export const MODES = { p: 'prepare', e: 'export', i: 'import', d: 'display' } as const;

interface Grammar {
  commands: string[];
  /** The commands' own flags, without dashes, and whether each takes a value. */
  flags: Map<string, boolean>;
}

interface SplitCommandLine {
  /** For the parser of commands: the command first, then its flags and operands. */
  words: string[];
  /** The options that the properties file may hold too. */
  given: GivenOption[];
}

/** Takes the properties file's options out of the command line. They are written `-name value`, which no usual parser reads. */
export function splitCommandLine(argv: string[], { commands, flags }: Grammar): SplitCommandLine {
  const rest = [...argv];
  const [operands, own, given]: [string[], string[], GivenOption[]] = [[], [], []];
  for (let word = rest.shift(); word !== undefined; word = rest.shift()) {
    const [, key, inline] = /^--?([^=-][^=]*)(?:=(.*))?$/s.exec(word) ?? [];
    const option = key === undefined ? undefined : optionFor(key);
    const next = rest[0];
    const isPlain = next !== undefined && !next.startsWith('-') && (operands.length > 0 || !commands.includes(next));
    // `--follow` is a flag of `logs`, and an option of the copy everywhere else.
    const isOption = key === 'follow' && (operands[0] ?? rest.find((later) => commands.includes(later))) !== 'logs';
    if (word === '--') operands.push(...rest.splice(0));
    else if (key === undefined) operands.push(word);
    else if (Object.hasOwn(MODES, key)) operands.unshift(MODES[key as keyof typeof MODES]);
    else if (key === 'h' || key === '?') own.push('--help');
    else if (flags.has(key) && !isOption) own.push(`--${key}`, ...valueOfFlag(key, inline, flags, rest, operands[0]));
    else if (!option && !key.includes('.')) {
      const known = [
        ...flags.keys(),
        ...Object.entries(OPTIONS).flatMap(([name, { aliases = [] }]) => (name.length > 1 ? [name, ...aliases] : [])),
      ];
      throw new UsageError(`Unknown option ${word.split('=')[0]}.${didYouMean(key, known)}`, 'see distmon --help');
    } else {
      const takesNext = option?.arity === 'value' || (isPlain && (option?.arity !== 'flag' || SWITCH_WORDS.test(next)));
      const value = inline ?? (takesNext ? rest.shift() : '');
      if (value === undefined) throw new UsageError(`${word} needs a value: ${option?.form}.`);
      given.push({ key, value: option?.isTablePattern ? value : value.trim(), origin: 'command line' });
    }
  }
  const [command, ...names] = operands;
  return {
    words: [...(command === undefined ? [] : [command]), ...own, ...(names.length > 0 ? ['--', ...names] : [])],
    given,
  };
}

/** `--export` is a switch of `redo` and takes a number with `set-jobs`. */
function valueOfFlag(
  key: string,
  inline: string | undefined,
  flags: Grammar['flags'],
  rest: string[],
  command?: string,
): string[] {
  if (inline !== undefined) return [inline];
  const takesValue = key === 'export' ? command === 'set-jobs' : flags.get(key);
  return takesValue ? rest.splice(0, 1) : [];
}
