import { condition, setCurrentDetails, setDefaultSignalHandler, setHandler, sleep } from '@temporalio/workflow';
import { parseCommand } from '../planning/commands.js';
import type { DescribedFailure } from '../planning/run.js';
import type { JobRef } from '../planning/scheduler.js';
import { commDirActivities } from './activity-options.js';
import { cancelWorkflow, inBatches } from './children.js';
import { code } from './details.js';
import { failedPackageId } from './ids.js';
import { type ChildName, startLabelled, withEndState } from './labels.js';
import { commandSignal, resolvedSignal, send } from './messages.js';

interface FailedPackageInput {
  copyId: string;
  failure: DescribedFailure;
}

/** A host's packages that have a workflow, each with the generation of its failure. */
export type FailedPackages = Record<string, number>;

/** How many workflows a host starts or ends at a time, so that it still answers when thousands of packages fail. */
const BATCH = 50;

/** Stands for a failed package while it waits for the operator. It passes `reset`, `skip` and `redo` on to the copy. */
export function failedPackage({ copyId, failure }: FailedPackageInput): Promise<void> {
  let isResolved = false;
  const show = (note?: string): void =>
    setCurrentDetails([failure.details, ...(note ? [code(note)] : [])].join('\n\n'));
  for (const type of ['reset', 'skip', 'redo'] as const) {
    const pass = async (typed: unknown): Promise<void> => {
      const fields = typed ?? {};
      const isPlain =
        typeof fields === 'object' && !Array.isArray(fields) && !('packages' in fields || 'failed' in fields);
      const payload = isPlain && { ...fields, packages: [failure.name] };
      const command = payload
        ? parseCommand(type, payload)
        : `${type} needs no input here. It is for ${failure.name} alone.`;
      if (typeof command === 'string') return show(`Refused ${type}: ${command}`);
      const isSent = await send(copyId, commandSignal(type), payload);
      show(
        isSent
          ? `${type} was passed on to the copy.`
          : `Refused ${type}: the copy is not running. Run distmon start-copy.`,
      );
    };
    setHandler(commandSignal(type), pass, { description: `${type} ${failure.name}. It needs no input.` });
  }
  setHandler(resolvedSignal, () => {
    isResolved = true;
  });
  setDefaultSignalHandler((name) => show(`Refused ${name}: the signals are reset, skip and redo.`));
  show();
  return withEndState(async () => {
    await condition(() => isResolved);
    setCurrentDetails(`**${failure.heading}**\n\nIt has been decided on since, and waits no more.`);
  });
}

export function matchesFailures(known: FailedPackages, failures: JobRef[]): boolean {
  return (
    Object.keys(known).length === failures.length &&
    failures.every(({ name, generation }) => known[name] === generation)
  );
}

/** Ends the workflows of some packages that wait no more, or else starts those of some that have failed, and counts these. */
export async function matchFailures(
  { copyId, heartbeatMs }: { copyId: string; heartbeatMs: number },
  known: FailedPackages,
  failures: JobRef[],
): Promise<number> {
  const current = new Map(failures.map(({ name, generation }) => [name, generation]));
  const resolved = Object.keys(known)
    .filter((name) => current.get(name) !== known[name])
    .slice(0, BATCH);
  await Promise.all(resolved.map((name) => send(failedPackageId(copyId, name), resolvedSignal)));
  for (const name of resolved) delete known[name];
  if (resolved.length > 0) return 0;

  const fresh = failures.filter(({ name }) => !Object.hasOwn(known, name)).slice(0, BATCH);
  const described = await commDirActivities(heartbeatMs, 'Read why packages have failed').describeFailures(fresh);
  for (const { name, generation } of fresh) known[name] = generation;
  await Promise.all(
    described.map(async (failure) => {
      const { name, host, phase, heading, details } = failure;
      const id = failedPackageId(copyId, name);
      const label = {
        id,
        summary: heading,
        details,
        state: 'failed',
        host,
        phase,
        packages: [name],
      } satisfies ChildName;
      // The workflow of the package's last failure may not have ended yet.
      while (!(await startLabelled(failedPackage, { copyId, failure }, label)))
        await send(id, resolvedSignal).then(() => sleep('1s'));
    }),
  );
  return described.length;
}

export function cancelFailedPackages(copyId: string, known: FailedPackages): Promise<void> {
  return inBatches(Object.keys(known), (name) => cancelWorkflow(failedPackageId(copyId, name)));
}
