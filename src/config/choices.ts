import { checkLiveApplies, checkLiveFits } from './live.js';
import { CHOICES, type Options } from './options.js';
import type { Problems } from './problems.js';
import { splitArguments } from './tool-commands.js';

type Choice = keyof typeof CHOICES;

const NAMES = Object.keys(CHOICES) as Choice[];

/** What the options leave out of a copy or change in it, in the words of the built-in R3ldctl. Options that mean the same give the same list. */
export function omissionsOf(options: Options): string[] {
  const inArguments = splitArguments(options.r3ldctlArgs).filter(isOmission);
  const words = [...inArguments, ...NAMES.flatMap((name) => wordsOf(name, options))];
  return [...new Set(words.map((word) => word.replace(/^--no-/, '-no-')))].sort();
}

/** The words of `r3ldctlArgs` that `omissionsOf` does not give. */
export function otherR3ldctlArguments({ r3ldctlArgs }: Options): string[] {
  return splitArguments(r3ldctlArgs).filter((word) => !isOmission(word));
}

/** Refuses the choices that would not reach the built-in R3ldctl. */
export function checkChoicesApply(options: Options, problems: Problems): void {
  checkLiveApplies(options, problems);
  const flags = NAMES.filter((name) => wordsOf(name, options).length > 0).map(flagOf);
  if (flags.length === 0) return;
  const refuse = (reason: string, next: string): void =>
    problems.refuse(`${flags.join(', ')} cannot be applied: ${reason}.`, `${next}.`);
  if (options.tools !== 'builtin')
    refuse("SAP's R3ldctl has no such choice", 'leave that out, or set tools=builtin for SQLite or PostgreSQL');
  else if (options.skipR3ldctl) refuse('R3ldctl makes that choice, and it is skipped', 'leave out skipR3ldctl');
  else if (options.r3ldctlCommand?.includes('{args}') === false)
    refuse('r3ldctlCommand has no place for it', 'add {args} to r3ldctlCommand');
}

/** Refuses the choices that mean nothing for this pair of databases, or without one another. */
export function checkChoicesFit(
  options: Options,
  { sourceType, targetType }: Record<`${'source' | 'target'}Type`, string>,
  problems: Problems,
): void {
  checkLiveFits(options, { sourceType, targetType }, problems);
  if (options.truncate && !options.dataOnly)
    problems.refuse('--truncate empties tables only for --data-only.', 'add --data-only, or leave it out.');
  if (options.dataOnly) checkDataOnly(options, [sourceType, targetType], problems);
  const ofTwoKinds = (['cast', 'lowercase', 'schema'] as const).filter((name) => wordsOf(name, options).length > 0);
  if (ofTwoKinds.length === 0 || sourceType !== targetType || options.dataOnly) return;
  problems.refuse(
    `${ofTwoKinds.map(flagOf).join(', ')} cannot be applied: a copy between databases of one kind keeps all names and types.`,
    'leave that out, or create the tables as you want them and add --data-only.',
  );
}

export function isDataOnly(pairing: { omissions: string[] } | undefined): boolean {
  return pairing?.omissions.includes(flagOf('dataOnly')) ?? false;
}

export function checkNothingIsDropped(
  pairing: { omissions: string[] } | undefined,
  dropExisting: boolean | undefined,
  problems: Problems,
): void {
  if (!dropExisting || !isDataOnly(pairing)) return;
  problems.refuse(
    '--drop-existing cannot be applied: with --data-only nothing is dropped.',
    'leave it out. To empty the tables when a copy starts, give --truncate.',
  );
}

export function flagOf(name: Choice): string {
  return `--${CHOICES[name].aliases?.[0] ?? name}`;
}

function checkDataOnly(options: Options, types: string[], problems: Problems): void {
  const refuse = (flags: string[], reason: string): void => {
    if (flags.length > 0) problems.refuse(`${flags.join(', ')} cannot be applied: ${reason}.`, 'leave that out.');
  };
  const ofSchema = omissionsOf(options).filter((word) => word.startsWith('-no-'));
  refuse(
    ofSchema.map((word) => `-${word}`),
    '--data-only copies nothing of the schema',
  );
  refuse(options.skipR3ta ? ['skipR3ta'] : [], '--data-only splits no table');
  refuse(options.schema && !types.includes('PG') ? [flagOf('schema')] : [], 'neither database has schemas');
}

function wordsOf(name: Choice, options: Options): string[] {
  const value = options[name];
  if (Array.isArray(value)) return value.map((pattern) => `${flagOf(name)}=${pattern}`);
  if (typeof value === 'string') return value === '' ? [] : [`${flagOf(name)}=${value}`];
  return value ? [flagOf(name)] : [];
}

function isOmission(word: string): boolean {
  return /^--?no-[a-z]+$|^--((in|ex)clude(-data)?|cast|schema)=|^--(lowercase|data-only|truncate)$/.test(word);
}
