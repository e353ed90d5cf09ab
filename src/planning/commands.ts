import type { CopyState, Job } from './jobs.js';
import type { Phase } from './plan.js';

/** What an operator can ask of a copy. Each is a command, a signal and an update of the same name. */
export type Command =
  | { type: 'reset'; packages: string[]; failed?: boolean; phase?: Phase; dropExisting?: boolean; generation?: number }
  | { type: 'skip'; packages: string[] }
  | { type: 'redo'; packages: string[]; export?: boolean }
  | { type: 'set-jobs'; host: string; export?: number; import?: number }
  | { type: 'failover'; host: string; to: string }
  | { type: 'pause' }
  | { type: 'resume' }
  | { type: 'cancel' }
  | { type: 'cutover' };

export const COMMAND_TYPES = [
  'reset',
  'skip',
  'redo',
  'set-jobs',
  'failover',
  'pause',
  'resume',
  'cancel',
  'cutover',
] as const;

/** Sentences for the operator. */
export interface Answer {
  done: string[];
  refused: string[];
}

/** A job's new state, to be written to commDir. */
export interface Decision {
  phase: Phase;
  host: string | undefined;
  job: Job;
}

/** The outcome of a command that needs the state of the whole copy. A refused one changes nothing. */
export interface Revision {
  state: CopyState;
  decisions: Decision[];
  answer: Answer;
}

export function refusal(state: CopyState, ...refused: string[]): Revision {
  return { state, decisions: [], answer: { done: [], refused } };
}

export const MAX_JOBS = 500;

/** A host's name is also the name of a folder in commDir. */
export function isHostName(name: string): boolean {
  return /^[A-Za-z0-9][\w.-]{0,62}$/.test(name) && !COMMDIR_FOLDERS.test(name);
}

/** Checks JSON that someone typed by hand. Returns the command, or what is wrong with it. */
export function parseCommand(type: Command['type'], payload: unknown): Command | string {
  const fields = FIELDS[type];
  const isList = typeof payload === 'string' || Array.isArray(payload);
  const given = isList && 'packages' in fields ? { packages: [payload].flat() } : (payload ?? {});
  if (typeof given !== 'object' || Array.isArray(given)) return `${type} takes a JSON object.`;
  for (const [key, value] of Object.entries(given)) {
    const field = Object.hasOwn(fields, key) ? fields[key] : undefined;
    if (!field) return `${type} has no field "${key}". Its fields: ${Object.keys(fields).join(', ') || 'none'}.`;
    if (value !== undefined && !field.test(value)) return `"${key}" of ${type} must be ${field.expected}.`;
  }
  const command = { ...('packages' in fields && { packages: [] }), ...given, type } as Command;
  return whatIsMissing(command) ?? command;
}

const COMMDIR_FOLDERS =
  /^(R3ldctl|R3szchk|STR4Split|EXT4Split|PkgSplit|R3ta|MigrDdl|Sapview|info|SUMG|SapinstImport)$/i;

interface Field {
  expected: string;
  test(value: unknown): boolean;
}

const names: Field = {
  expected: 'a list of package names',
  test: (value) => Array.isArray(value) && value.every((name) => typeof name === 'string'),
};
const flag: Field = { expected: 'true or false', test: (value) => typeof value === 'boolean' };
const phase: Field = { expected: '"export" or "import"', test: (value) => value === 'export' || value === 'import' };
const host: Field = { expected: "a host's name", test: (value) => typeof value === 'string' && isHostName(value) };
const jobs: Field = {
  expected: `a whole number from 0 to ${MAX_JOBS}`,
  test: (value) => typeof value === 'number' && Number.isInteger(value) && value >= 0 && value <= MAX_JOBS,
};

const generation: Field = { expected: 'a whole number', test: Number.isInteger };

const FIELDS: Record<Command['type'], Record<string, Field>> = {
  reset: { packages: names, failed: flag, phase, dropExisting: flag, generation },
  skip: { packages: names },
  redo: { packages: names, export: flag },
  'set-jobs': { host, export: jobs, import: jobs },
  failover: { host, to: host },
  pause: {},
  resume: {},
  cancel: {},
  cutover: {},
};

function whatIsMissing(command: Command): string | undefined {
  switch (command.type) {
    case 'reset':
      return command.packages.length > 0 === Boolean(command.failed)
        ? 'reset needs either the names of packages or "failed".'
        : undefined;
    case 'skip':
    case 'redo':
      return command.packages.length === 0 ? `${command.type} needs the name of a package.` : undefined;
    case 'set-jobs':
      return command.host && (command.export ?? command.import) !== undefined
        ? undefined
        : 'set-jobs needs a host, and a number for export, import or both.';
    case 'failover':
      return command.host && command.to ? undefined : 'failover needs the failed host and the host to go to.';
    default:
      return undefined;
  }
}
