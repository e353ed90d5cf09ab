import type { WriteStream } from 'node:tty';
import { PHASES } from '../../planning/plan.js';
import { percentText } from '../../status/figures.js';
import { replicationFacts } from '../../status/live-facts.js';
import type { CopyStatus, HostPhaseStatus, HostStatus } from '../../status/status.js';
import { estimateText } from '../../status/verdict.js';
import { bar, painterFor } from './text.js';

/** Shows progress on a stream: bars that are redrawn on a terminal, and a line for each change in a pipe. */
export class ProgressDisplay {
  private drawn: string[] = [];
  private readonly printed = new Map<string, string>();
  readonly isLive: boolean;

  constructor(private readonly stream: WriteStream) {
    this.isLive = stream.isTTY === true && process.env.TERM !== 'dumb';
  }

  /** Prints a message above the bars. */
  say(message: string): void {
    this.stream.write(`${this.eraser()}${message}\n${this.drawn.join('')}`);
  }

  update({ hosts, estimate, live }: CopyStatus): void {
    const active = hosts.filter(({ retired }) => !retired);
    if (this.isLive) {
      this.redraw([
        ...hostBars(active, this.stream),
        ...Object.entries(replicationFacts(live)).flatMap(([label, text]) => (text ? `${label}: ${text}` : [])),
        ...(estimate ? [`Estimated finish: ${estimateText(estimate)}`] : []),
      ]);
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
    const room = Math.max((this.stream.rows || 24) - 1, 1);
    const rest = `... and ${lines.length - room + 1} more lines in a taller window`;
    const fitting = (lines.length > room ? [...lines.slice(0, room - 1), rest] : lines).map((line) => `${line}\n`);
    if (fitting.join('') === this.drawn.join('')) return;
    // Line wrap is off meanwhile, so that each line takes one row in a narrow terminal.
    this.stream.write(`${this.eraser()}\x1b[?7l${fitting.join('')}\x1b[?7h`);
    this.drawn = fitting;
  }

  private eraser(): string {
    return this.drawn.length === 0 ? '' : `\x1b[${this.drawn.length}F\x1b[J`;
  }
}

function hostBars(hosts: HostStatus[], stream: WriteStream): string[] {
  const width = Math.max(0, ...hosts.map(({ host }) => host.length));
  const paint = painterFor(stream);
  return hosts.flatMap((host) =>
    PHASES.map((phase) => {
      const counts = host[phase];
      const percent = percentText(counts.progress).padStart(4);
      return `${(phase === 'export' ? host.host : '').padEnd(width)}  ${phase} ${bar(counts, paint)} ${percent}  ${countsText(counts, true)}`;
    }),
  );
}

function countsText(
  { completed, total, running, failed, served, silent }: HostPhaseStatus,
  withRunning: boolean,
): string {
  return [
    `${completed}/${total}`,
    ...(withRunning && running > 0 ? [`${running} running`] : []),
    ...(failed > 0 ? [`${failed} failed`] : []),
    ...(silent && completed < total ? ['worker silent'] : []),
    ...(served || completed === total ? [] : ['no worker']),
  ].join(', ');
}
