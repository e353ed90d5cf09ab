import { condition, setCurrentDetails, setHandler } from '@temporalio/workflow';
import { type CopyRun, hostId } from './addresses.js';
import { deliver } from './delivery.js';
import { releaseSignal, settledSignal } from './messages.js';

interface SplitTableInput {
  parent: CopyRun;
  /** The imports that are still to do, step by step. */
  steps: { name: string; host: string }[][];
}

/**
 * Orders the import of a split table: create it, load its parts, build its key and indexes.
 * The jobs run in their hosts' slots. This workflow releases a step when the one before it is settled.
 */
export async function splitTable({ parent, steps }: SplitTableInput): Promise<void> {
  const settled = new Set<string>();
  setHandler(settledSignal, (name) => void settled.add(name));

  for (const step of steps) {
    const openOn = (host: string): string[] =>
      step.filter((job) => job.host === host && !settled.has(job.name)).map(({ name }) => name);
    const hosts = [...new Set(step.map(({ host }) => host))];
    setCurrentDetails(
      `Waiting for the import of \`${step[0]?.name}\`${step.length > 1 ? ` and ${step.length - 1} more` : ''}`,
    );
    await Promise.all(
      hosts.map((host) => deliver(hostId(parent, host), releaseSignal, openOn(host), () => openOn(host).length > 0)),
    );
    await condition(() => step.every(({ name }) => settled.has(name)));
  }
  setCurrentDetails('Loaded and indexed');
}
