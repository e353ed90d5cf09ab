import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const CLI = join(ROOT, 'dist/cli/main.js');
const HANG_LIMIT_MS = 150_000;

/** Waits for a condition. The limit only turns a hang into a message. */
export async function until(what, probe) {
  for (const deadline = Date.now() + HANG_LIMIT_MS; Date.now() < deadline; await sleep(50)) {
    const value = await probe();
    if (value) return value;
  }
  throw new Error(`Gave up waiting until ${typeof what === 'function' ? what() : what}`);
}

/** A temporary folder, and the distmon processes that run in it. */
export class Sandbox {
  dir = realpathSync(mkdtempSync(join(tmpdir(), 'distmon-')));
  /** Everything that was started here, however detached, inherits this variable. */
  mark = `DISTMON_TEST_SANDBOX=${this.dir}`;
  env = {
    ...Object.fromEntries(
      Object.entries(process.env).filter(([name]) => !/^(TEMPORAL_|PG|NODE_|DISTMON_DB)/.test(name)),
    ),
    DISTMON_TEST_SANDBOX: this.dir,
    TEMPORAL_CONFIG_FILE: join(this.dir, 'no-temporal-profile.toml'),
  };

  path(...names) {
    return resolve(this.dir, ...names);
  }

  write(name, content, options) {
    mkdirSync(dirname(this.path(name)), { recursive: true });
    writeFileSync(this.path(name), Array.isArray(content) ? `${content.join('\n')}\n` : content, options);
    return this.path(name);
  }

  read(name) {
    return readFileSync(this.path(name), 'utf8');
  }

  has(name) {
    return existsSync(this.path(name));
  }

  list(name = '.') {
    return this.has(name) ? readdirSync(this.path(name)).sort() : [];
  }

  remove(name) {
    rmSync(this.path(name), { recursive: true, force: true });
  }

  edit(name, change) {
    this.write(name, change(this.read(name)));
  }

  /** Every file below a folder, by its path in the sandbox. */
  files(name = '.') {
    const all = this.has(name) ? readdirSync(this.path(name), { recursive: true }).map((file) => join(name, file)) : [];
    return all.filter((file) => statSync(this.path(file), { throwIfNoEntry: false })?.isFile()).sort();
  }

  /** Size and time of every file, to show that nothing has changed. */
  fingerprint(name = '.') {
    return this.files(name).map((file) => [file, statSync(this.path(file)).size, statSync(this.path(file)).mtimeMs]);
  }

  /** Starts distmon. A string is split at blanks. */
  start(args, { cwd = '.', env = {}, program = [process.execPath, CLI] } = {}) {
    const words = typeof args === 'string' ? args.split(' ').filter(Boolean) : args;
    const child = spawn(program[0], [...program.slice(1), ...words], {
      cwd: this.path(cwd),
      env: { ...this.env, ...env },
      stdio: ['ignore', 'pipe', 'pipe'],
    });
    const run = { pid: child.pid, stdout: '', stderr: '', output: '', status: undefined };
    for (const name of ['stdout', 'stderr']) {
      child[name].setEncoding('utf8').on('data', (text) => {
        run[name] += text;
        run.output += text;
      });
    }
    run.ended = once(child, 'close').then(([status, signal]) => Object.assign(run, { status: status ?? signal }));
    run.stop = (signal = 'SIGTERM') => {
      child.kill(signal);
      return run.ended;
    };
    run.says = (pattern) =>
      until(
        () => `"${words.join(' ')}" says ${pattern}. It said:\n${run.output}`,
        () => {
          const match = pattern.exec(run.output);
          if (!match && run.status !== undefined) throw new Error(`It ended without saying ${pattern}:\n${run.output}`);
          return match;
        },
      );
    return run;
  }

  run(args, options) {
    return this.start(args, options).ended;
  }

  /** Runs distmon, and fails with its output unless it ends with the given status. */
  async expectExit(status, args, options) {
    return expectStatus(await this.run(args, options), status);
  }

  /** The live processes that descend from this sandbox's commands. */
  processes() {
    if (process.platform !== 'linux') {
      const lines = execFileSync('ps', ['-axEww', '-o', 'pid=,command='], { encoding: 'utf8' }).split('\n');
      return lines
        .filter((line) => line.includes(this.mark))
        .map((line) => ({ pid: Number.parseInt(line, 10), command: line }));
    }
    return readdirSync('/proc').flatMap((pid) => {
      try {
        if (!readFileSync(`/proc/${pid}/environ`, 'latin1').split('\0').includes(this.mark)) return [];
        return /^\d+$/.test(pid)
          ? [{ pid: Number(pid), command: readFileSync(`/proc/${pid}/cmdline`, 'utf8').replaceAll('\0', ' ') }]
          : [];
      } catch {
        return [];
      }
    });
  }

  async destroy() {
    await until('all processes have ended', () => this.processes().map(({ pid }) => kill(pid)).length === 0);
    rmSync(this.dir, { recursive: true, force: true, maxRetries: 5 });
  }
}

export function expectStatus(run, status) {
  if (run.status !== status) throw new Error(`Expected exit status ${status} and got ${run.status}:\n${run.output}`);
  return run;
}

/** Returns whether the process was still there. */
export function kill(pid, signal = 'SIGKILL') {
  try {
    return process.kill(pid, signal);
  } catch (error) {
    if (error.code === 'ESRCH') return false;
    throw error;
  }
}
