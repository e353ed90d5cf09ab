import { type ChildProcess, spawn } from 'node:child_process';
import { parse } from 'node:path';
import { environmentFor } from '../../loader/program/start.js';
import { builtFile } from '../../system/built-files.js';
import type { RunSpec } from './spec.js';

const WRAPPER = builtFile('host/runner/wrapper.js');
const IDLE_MS = 10_000;

/** A phase's wrappers. Starting Node takes longer than all else that a job needs, so a free wrapper waits for the next. */
export class WrapperPool {
  private readonly idle = new Map<ChildProcess, NodeJS.Timeout>();

  constructor(readonly signal: AbortSignal) {
    signal.addEventListener('abort', () => {
      for (const wrapper of this.idle.keys()) this.dismiss(wrapper);
    });
  }

  get hasIdle(): boolean {
    return this.idle.size > 0;
  }

  /** Settles when the wrapper is through with the job, or has died. Only the run's records tell which. */
  run(spec: RunSpec): Promise<void> {
    const wrapper = [...this.idle.keys()].at(-1) ?? this.start();
    this.forget(wrapper);
    return new Promise((resolve) => {
      const onEnd = (message?: unknown): void => {
        wrapper.off('message', onEnd).off('exit', onEnd).off('error', onEnd);
        if (message === 'free') this.keep(wrapper);
        resolve();
      };
      wrapper.on('message', onEnd).on('exit', onEnd).on('error', onEnd);
      wrapper.send?.(spec, () => undefined);
    });
  }

  private start(): ChildProcess {
    const wrapper = spawn(process.execPath, [WRAPPER], {
      cwd: parse(WRAPPER).root,
      env: environmentFor([process.execPath, WRAPPER], process.env),
      stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
      detached: true,
      windowsHide: true,
    });
    const forget = (): void => this.forget(wrapper);
    wrapper.on('exit', forget).on('error', forget).unref();
    wrapper.channel?.unref();
    return wrapper;
  }

  private keep(wrapper: ChildProcess): void {
    if (this.signal.aborted || !wrapper.connected) this.dismiss(wrapper);
    else this.idle.set(wrapper, setTimeout(() => this.dismiss(wrapper), IDLE_MS).unref());
  }

  private dismiss(wrapper: ChildProcess): void {
    this.forget(wrapper);
    // It has no job, and unlike a closed channel this ends it before the command does.
    wrapper.kill();
  }

  private forget(wrapper: ChildProcess): void {
    clearTimeout(this.idle.get(wrapper));
    this.idle.delete(wrapper);
  }
}
