import { randomUUID } from 'node:crypto';
import { availableParallelism } from 'node:os';
import type { Side } from '../activities/types.js';
import { EXIT, type Invocation, type OpenCopy, openCopy } from '../cli/terminal.js';
import { readCopyState } from '../commdir/copy-state.js';
import { JournalReader } from '../commdir/journal.js';
import { runOptionsOf } from '../config/run-options.js';
import { measureActivities } from '../copy/measure.js';
import type { Inspection } from '../formats/dbtool.js';
import { PHASES } from '../planning/plan.js';
import { describeVerification, nextCommand } from '../status/messages.js';
import { type HostStatus, readStatus } from '../status/status.js';
import { UsageError } from '../system/errors.js';
import { unlessAborted } from '../system/wait.js';
import type { Toolbox } from '../tools/toolbox.js';
import { rethrowForUser } from '../workers/copy-client.js';
import type { QueueActivities } from '../workers/temporal.js';
import { sharesOf, sharesOnHosts } from '../workflows/shares.js';
import type { MeasureInput, verify } from '../workflows/verify.js';
import { checkTarget, inspectFirst } from './common/checks.js';
import { abandon } from './common/outcome.js';
import { withConnection } from './common/with-server.js';
import { toolboxHere } from './start-copy/check.js';

const SIDES: readonly Side[] = ['source', 'target'];
const MAX_LOCAL_SHARES = 4;

/** Who reads the databases. */
interface Readers {
  shares: MeasureInput['shares'];
  /** The activities that this process has to serve for that. */
  queues?: QueueActivities;
  label: string;
}

/** Reads both databases anew: on the hosts whose workers are up, or else from this machine. */
export async function verifyCommand(invocation: Invocation): Promise<number> {
  const { terminal } = invocation;
  const opened = await openCopy(invocation);
  const { settings, commDir } = opened;
  const journal = await new JournalReader(commDir, await commDir.requirePlan()).refresh();
  const status = await readStatus(commDir, journal);
  const { packages, hosts } = status;
  const open = packages.find((entry) => entry.import !== '+');
  if (open)
    throw new UsageError(
      `The copy has not ended: ${open.name} is not imported.`,
      `finish it with ${nextCommand(status)}, which also verifies it.`,
    );

  const { heartbeatMs, verify: method } = runOptionsOf(settings.options, { tools: journal.plan.tools, mode: 'hosts' });
  const copyId = await commDir.copyId();
  const workflowId = `${copyId}/verify/${randomUUID().slice(0, 8)}`;
  const { shares, queues, label } =
    journal.plan.tools === 'sap'
      ? { shares: [], queues: {}, label: "Comparing R3load's own counts." }
      : ((await readersOnHosts(opened, journal, hosts)) ?? (await readersHere(opened, journal, workflowId)));

  return withConnection(opened, terminal, async (connection) => {
    await connection.serve(queues);
    const handle = await connection.copy.client.workflow.start<typeof verify>('verify', {
      workflowId,
      taskQueue: copyId,
      args: [{ heartbeatMs, checksums: method !== 'counts', shares, scope: 'all' }],
      staticSummary: 'Verification on request',
    });
    terminal.say(`${connection.describe(workflowId)}\n${label}`);
    const summary = await unlessAborted(handle.result().catch(rethrowForUser), terminal.signal);
    if (!summary) return abandon(handle, terminal);
    const verification = await commDir.verification.read();
    const isCurrent = verification && verification.at === summary.at;
    terminal.print(isCurrent ? describeVerification(verification) : summary.problems);
    return summary.passed ? EXIT.complete : EXIT.failed;
  });
}

async function readersOnHosts(
  { commDir }: OpenCopy,
  journal: JournalReader,
  hosts: HostStatus[],
): Promise<Readers | undefined> {
  const ready: string[] = [];
  for (const status of hosts.filter((host) => PHASES.every((phase) => host[phase].served && !host[phase].silent))) {
    // Any other process that has a phase ends with its copy, which may be any moment.
    if ((await commDir.worker(status.host, 'import').read())?.command === 'worker') ready.push(status.host);
  }
  const states = (await readCopyState(commDir, journal)).hosts.filter(({ host }) => ready.includes(host));
  if (states.length === 0) return undefined;
  const copyId = await commDir.copyId();
  return {
    shares: SIDES.flatMap((side) => sharesOnHosts(copyId, states, side)),
    label: `Reading both databases on ${ready.join(', ')}.`,
  };
}

async function readersHere(opened: OpenCopy, journal: JournalReader, queue: string): Promise<Readers> {
  const toolboxFor = (side: Side): Promise<Toolbox> =>
    toolboxHere({ ...opened, journal, tools: 'builtin' }, side === 'source' ? 'export' : 'import');
  const look = async (side: Side): Promise<Inspection> =>
    inspectFirst(await toolboxFor(side), side, journal.plan.pairing);
  // A database is always equal to itself.
  checkTarget(await look('source'), await look('target'), true);
  const slots = Array<string>(Math.min(Math.ceil(availableParallelism() / 2), MAX_LOCAL_SHARES)).fill(queue);
  return {
    shares: SIDES.flatMap((side) => sharesOf(side, slots)),
    queues: { [queue]: measureActivities(opened.commDir, toolboxFor) },
    label: 'Reading both databases on this machine.',
  };
}
