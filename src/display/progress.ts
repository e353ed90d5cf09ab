import type { WriteStream } from 'node:tty';
import { styleText } from 'node:util';
import { PHASES } from '../planning/plan.js';
import type { CopyStatus, HostStatus, PhaseCounts } from './status.js';

/** Shows progress on a stream: bars that are redrawn on a terminal, and a line for each change in a pipe. */
export class ProgressDisplay {
  private drawn: string[] = [];
  private readonly printed = new Map<string, string>();
  private readonly isLive: boolean;

  constructor(private readonly stream: WriteStream) {
    this.isLive = stream.isTTY === true && process.env.TERM !== 'dumb';
  }

  /** Prints a message above the bars. */
  say(message: string): void {
    this.stream.write(`${this.eraser()}${message}\n${this.drawn.join('')}`);
  }

  update({ hosts }: CopyStatus): void {
    const active = hosts.filter(({ retired }) => !retired);
    if (this.isLive) {
      this.redraw(hostBars(active, this.stream));
      return;
    }
    for (const host of active) {
      const line = `${host.host}: ${PHASES.map((phase) => `${phase} ${countsText(host[phase], false)}`).join('; ')}`;
      if (this.printed.get(host.host) !== line) this.say(line);
      this.printed.set(host.host, line);
    }
  }

  /** Leaves the bars standing, and writes below them from now on. */
  finish(): void {
    this.drawn = [];
  }

  /** Replaces the live lines. More lines than the terminal has could not be erased again. */
  redraw(lines: string[]): void {
    const fitting = lines.slice(0, Math.max((this.stream.rows || 24) - 1, 1)).map((line) => `${line}\n`);
    if (fitting.join('') === this.drawn.join('')) return;
    // Line wrap is off meanwhile, so that each line takes one row in a narrow terminal.
    this.stream.write(`${this.eraser()}\x1b[?7l${fitting.join('')}\x1b[?7h`);
    this.drawn = fitting;
  }

  private eraser(): string {
    return this.drawn.length === 0 ? '' : `\x1b[${this.drawn.length}F\x1b[J`;
  }
}

const BAR_WIDTH = 24;

function hostBars(hosts: HostStatus[], stream: WriteStream): string[] {
  const width = Math.max(0, ...hosts.map(({ host }) => host.length));
  const paint = (colour: 'green' | 'red' | 'cyan', text: string): string =>
    stream.hasColors?.() ? styleText(colour, text) : text;
  return hosts.flatMap((host) =>
    PHASES.map((phase) => {
      const counts = host[phase];
      const filled = Math.floor(counts.progress * BAR_WIDTH);
      const colour = counts.failed > 0 ? 'red' : counts.progress === 1 ? 'green' : 'cyan';
      const bar = paint(colour, '█'.repeat(filled)) + '░'.repeat(BAR_WIDTH - filled);
      const percent = `${Math.floor(counts.progress * 100)}%`.padStart(4);
      return `${(phase === 'export' ? host.host : '').padEnd(width)}  ${phase} ${bar} ${percent}  ${countsText(counts, true)}`;
    }),
  );
}

function countsText({ completed, total, running, failed, served, silent }: PhaseCounts, withRunning: boolean): string {
  return [
    `${completed}/${total}`,
    ...(withRunning && running > 0 ? [`${running} running`] : []),
    ...(failed > 0 ? [`${failed} failed`] : []),
    ...(silent && completed < total ? ['worker silent'] : []),
    ...(served || completed === total ? [] : ['no worker']),
  ].join(', ');
}
