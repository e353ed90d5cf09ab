import { accessSync, constants, statSync } from 'node:fs';
import { delimiter, join, resolve } from 'node:path';
import { execa } from 'execa';
import { type Profile, readProfile } from '../config/profile.js';
import { type Mask, maskOf } from '../config/secrets.js';
import { builtinProgram, environmentFor } from '../loader/program/start.js';
import {
  absoluteUrl,
  databasePasswords,
  dbTypeOf,
  PATH_VARIABLES,
  SECRET_VARIABLES,
  URL_VARIABLE,
} from '../loader/url.js';
import type { Plan } from '../planning/plan.js';
import { UsageError } from '../system/errors.js';

export type Tool = 'R3load' | 'R3ldctl' | 'R3szchk' | 'R3ta' | 'dbtool' | 'live';

interface ToolboxOptions {
  tools: Plan['tools'];
  workDir: string;
  profile: string | undefined;
  /** Secrets beside those of the profile. */
  secrets?: (string | undefined)[];
}

interface ToolOutput {
  /** Absent when the tool succeeded. */
  failure?: string;
  stdout: string;
  /** Masked. */
  stderr: string;
}

/** The tools of one side of the copy, with the environment that connects them to their database. */
export class Toolbox {
  private constructor(
    private readonly options: ToolboxOptions,
    readonly env: NodeJS.ProcessEnv,
    readonly mask: Mask,
    /** What the profile itself adds to the environment. */
    readonly profile: Profile = {},
  ) {}

  static async open(options: ToolboxOptions): Promise<Toolbox> {
    const profile = await readProfile(options.workDir, options.profile);
    const env = { ...inheritedEnvironment(), ...withAbsolutePaths(profile, options.workDir) };
    if (options.tools === 'builtin') env[URL_VARIABLE] = databaseUrl(env[URL_VARIABLE], options);
    const secrets = [...(options.secrets ?? []), ...databasePasswords(env)];
    return new Toolbox(options, env, maskOf({ ...profile, ...inheritedSecrets(env) }, secrets), profile);
  }

  /** The built-in tools on one database, before any profile has been written. */
  static forUrl(url: string): Toolbox {
    const env = { ...inheritedEnvironment(), [URL_VARIABLE]: url };
    return new Toolbox(
      { tools: 'builtin', workDir: process.cwd(), profile: undefined },
      env,
      maskOf(inheritedSecrets(env), databasePasswords(env)),
    );
  }

  /** The same tools on one of the servers that their URL names. */
  withUrl(url: string): Toolbox {
    return this.withEnv({ [URL_VARIABLE]: url });
  }

  withEnv(added: NodeJS.ProcessEnv): Toolbox {
    return new Toolbox(this.options, { ...this.env, ...added }, this.mask, this.profile);
  }

  /** The kind of database that the built-in tools reach. */
  get dbType(): string {
    return dbTypeOf(this.env[URL_VARIABLE] ?? '');
  }

  /** The start of a tool's command line. `option` names the setting that chooses it, for the error message. */
  program(tool: Tool, configured?: string, option?: string): string[] {
    if (configured === undefined && this.options.tools === 'builtin') return builtinProgram(tool);
    const name = configured ?? tool;
    const isPath = /[\\/]/.test(name);
    const folders = isPath ? [''] : (this.env.PATH ?? this.env.Path ?? '').split(delimiter);
    const endings = process.platform === 'win32' ? ['', '.exe'] : [''];
    const found = folders
      .flatMap((folder) => endings.map((ending) => resolve(this.options.workDir, join(folder, name + ending))))
      .find(isExecutable);
    if (found) return [found];
    throw new UsageError(
      isPath
        ? `${tool} cannot be run: ${resolve(this.options.workDir, name)} is not an executable file.`
        : `${name} is not on PATH.`,
      `set ${option ?? 'its option'} to the path of ${tool}, or set tools=builtin to copy without SAP's programs.`,
    );
  }

  /** Runs a tool that only reads a database, and so may die with this process. */
  async run(
    [program = '', ...args]: string[],
    options: { cwd?: string; input?: string; signal?: AbortSignal } = {},
  ): Promise<ToolOutput> {
    const result = await execa(program, args, {
      cwd: options.cwd ?? this.options.workDir,
      env: environmentFor([program, ...args], this.env),
      extendEnv: false,
      input: options.input ?? '',
      cancelSignal: options.signal,
      maxBuffer: 500_000_000,
      reject: false,
    });
    options.signal?.throwIfAborted();
    const output = { stdout: result.stdout ?? '', stderr: this.mask(result.stderr ?? '') };
    if (!result.failed) return output;
    if (result.exitCode !== undefined) return { ...output, failure: `ended with exit status ${result.exitCode}` };
    return {
      ...output,
      failure: result.signal ? `was ended by ${result.signal}` : `could not be started (${result.code})`,
    };
  }
}

/** The tools run in other folders than the one that a relative path was written for. */
function databaseUrl(url: string | undefined, { workDir, profile }: ToolboxOptions): string {
  if (!url) {
    throw new UsageError(
      `The built-in tools need DISTMON_DB_URL, and ${profile ? `the profile ${profile} does not set it` : 'no profile is given'}.`,
      'name profiles with exportProfile and importProfile, each with a line like DISTMON_DB_URL=sqlite:/data/erp.db',
    );
  }
  return absoluteUrl(url, workDir);
}

/** No tool needs the key to the Temporal cluster, and one that prints its environment would put it into a log. */
function inheritedEnvironment(): NodeJS.ProcessEnv {
  const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith('TEMPORAL_'));
  return withAbsolutePaths(Object.fromEntries(inherited), process.cwd());
}

function withAbsolutePaths(env: NodeJS.ProcessEnv, directory: string): NodeJS.ProcessEnv {
  const paths = PATH_VARIABLES.flatMap((name) => (env[name] ? [[name, resolve(directory, env[name])]] : []));
  return { ...env, ...Object.fromEntries(paths) };
}

/** These may come from the shell in place of a profile. */
function inheritedSecrets(env: NodeJS.ProcessEnv): Profile {
  return Object.fromEntries(SECRET_VARIABLES.map((name) => [name, env[name] ?? '']));
}

function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}
