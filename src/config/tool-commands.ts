import { parseArgsStringToArgv } from 'string-argv';
import { z } from 'zod';
import type { Option } from './option-types.js';

/**
 * The argument list of every tool call. None of them has been run against SAP's programs, so each is an option's default.
 * A `{name}` stands for a value. `{args}`, `{omit}` and `{key}` stand for no argument or several.
 */
const TOOL_COMMANDS = {
  r3ldctl: '-l {log} -p {dir} {args}',
  r3szchk: '-l {log} -p {dir} {args}',
  r3ta: '-f {str} -l {log} -o {whr} -table {table}',
  exportTask: '-ctf E {str} {template} {tsk} {dbType} -l {log} {args}',
  exportLoad: '-e {cmd} -datacodepage {codepage} -l {log} {args}',
  importTask: '-ctf I {str} {template} {tsk} {dbType} -l {log} {omit} {args}',
  importLoad: '-i {cmd} -dbcodepage {codepage} {key} -l {log} {args}',
  test: '-testconnect -l {log}',
} as const;

type ToolCall = keyof typeof TOOL_COMMANDS;

/** Fills in a call's argument list. A value stays one argument whatever it holds, and no shell ever sees it. */
export function toolArguments(
  call: ToolCall,
  override: string | undefined,
  values: Record<string, string | string[]>,
): string[] {
  return splitArguments(override ?? TOOL_COMMANDS[call]).flatMap((word) => {
    const list = /^\{\w+\}$/.test(word) ? values[word.slice(1, -1)] : undefined;
    return list ?? word.replace(PLACEHOLDER, (_, name: string) => [values[name] ?? []].flat().join(' '));
  });
}

/** Splits at blanks outside quotes. A backslash is an ordinary character. */
export function splitArguments(text: string | undefined): string[] {
  return parseArgsStringToArgv(text ?? '');
}

/** The option that replaces a call's argument list. */
export function commandOption(call: ToolCall, what: string): Option<string> {
  const known = TOOL_COMMANDS[call].match(PLACEHOLDER) ?? ([] as string[]);
  return {
    schema: z.string().refine((given) => (given.match(PLACEHOLDER) ?? []).every((name) => known.includes(name))),
    form: `arguments with ${known.join(' ')}`,
    arity: 'value',
    about: `Replaces the whole argument list of ${what}.`,
    byDefault: `\`${TOOL_COMMANDS[call]}\``,
  };
}

/** A command as one would type it into a POSIX shell, for logs and for the operator. */
export function showCommand(argv: readonly string[]): string {
  return argv.map((word) => (/^[\w@%+=:,./~-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`)).join(' ');
}

const PLACEHOLDER = /\{(\w+)\}/g;
