import { randomUUID } from 'node:crypto';
import { availableParallelism } from 'node:os';
import { readCopyState } from '../commdir/copy-state.js';
import type { JournalReader } from '../commdir/journal.js';
import { runOptionsOf } from '../config/run-options.js';
import type { Inspection } from '../formats/dbtool.js';
import { PHASES } from '../planning/plan.js';
import { SIDES, type Side } from '../planning/run.js';
import { ADVICE_AFTER_SNAPSHOT, adviceOnDifferences } from '../status/advice.js';
import { describeVerification, nextCommand } from '../status/messages.js';
import type { HostStatus } from '../status/status.js';
import { UsageError } from '../system/errors.js';
import type { Toolbox } from '../tools/toolbox.js';
import type { Served } from '../workers/connection.js';
import { sharesOf, sharesOnHosts } from '../workflows/shares.js';
import type { MeasureInput } from '../workflows/verify.js';
import { type Call, type OpenCopy, openCopy, statusOf } from './common/call.js';
import { checkTarget, inspectFirst } from './common/checks.js';
import { EXIT, interrupted, type Outcome } from './common/outcome.js';
import { withConnection } from './common/with-server.js';
import { toolboxHere } from './start-copy/check.js';

const MAX_LOCAL_SHARES = 4;

/** Who reads the databases. */
interface Readers {
  shares: MeasureInput['shares'];
  /** Set if this process has to read them itself. */
  measuring?: Served['measuring'];
  label: string;
}

/** Reads both databases anew: on the hosts whose workers are up, or else from this machine. */
export async function verifyCopy(call: Call): Promise<Outcome> {
  const { listener } = call;
  const opened = await openCopy(call);
  const { settings, commDir } = opened;
  const journal = await commDir.requireJournal();
  const status = await statusOf(opened);
  const { packages, hosts } = status;
  const open = packages.find((entry) => entry.import !== '+');
  if (open)
    throw new UsageError(
      `The copy has not ended: ${open.name} is not imported.`,
      `finish it with ${nextCommand(status)}, which also verifies it.`,
    );

  if (journal.plan.pairing?.live === 'follow' && status.live?.stage !== 'copying' && status.live?.stage !== 'cut over')
    throw new UsageError(
      'While changes are being applied, source and target are never equal.',
      'run distmon cutover first, and then this.',
    );
  if (status.live?.snapshot === 'released') listener.say('The snapshot has ended, so the source is read as it is now.');

  const { heartbeatMs, verify: method } = runOptionsOf(settings.options, { tools: journal.plan.tools, mode: 'hosts' });
  const copyId = await commDir.copyId();
  const workflowId = `${copyId}/verify/${randomUUID().slice(0, 8)}`;
  const { shares, measuring, label }: Readers =
    journal.plan.tools === 'sap'
      ? { shares: [], label: "Comparing R3load's own counts." }
      : ((await readersOnHosts(opened, journal, hosts)) ?? (await readersHere(opened, journal, workflowId)));

  return withConnection(opened, async (connection) => {
    await connection.serve({ measuring });
    const workflow = await connection.copy.startVerification(workflowId, {
      heartbeatMs,
      checksums: method !== 'counts',
      shares,
    });
    listener.say(`${connection.describe(workflowId)}\n${label}`);
    const summary = await workflow.resultUnless(listener.signal);
    if (!summary) return interrupted(listener);
    const verification = await commDir.verification.read();
    const lines =
      verification && verification.at === summary.at ? describeVerification(verification) : summary.problems;
    if (summary.passed) return { exitStatus: EXIT.complete, lines };
    const advice =
      status.live?.snapshot === 'released'
        ? [ADVICE_AFTER_SNAPSHOT]
        : adviceOnDifferences(verification?.problems ?? summary.problems, status.mode, status.dataOnly);
    return { exitStatus: EXIT.failed, lines: [...lines, ...advice] };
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
    measuring: { queue, toolboxFor },
    label: 'Reading both databases on this machine.',
  };
}
