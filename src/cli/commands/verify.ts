import { randomUUID } from 'node:crypto';
import { availableParallelism } from 'node:os';
import { measureActivities } from '../../activities/measure.js';
import type { Side } from '../../activities/types.js';
import { JournalReader } from '../../commdir/journal.js';
import { describeVerification } from '../../display/messages.js';
import { readStatus } from '../../display/status.js';
import { UsageError } from '../../system/errors.js';
import { unlessAborted } from '../../system/wait.js';
import { rethrowForUser } from '../../workers/copy-client.js';
import { sharesOf } from '../../workflows/shares.js';
import type { verify } from '../../workflows/verify.js';
import { toolboxHere } from '../check-copy.js';
import { abandon } from '../conclusion.js';
import { Connection } from '../connect.js';
import { EXIT, type Invocation, openCopy } from '../invocation.js';
import { checkTarget, inspectFirst } from '../preflight.js';
import { runOptionsOf } from '../run-options.js';

const MAX_SHARES = 4;

/** Reads both databases anew, from this machine, so that it works when the hosts' workers are long gone. */
export async function verifyCommand(invocation: Invocation): Promise<number> {
  const { terminal } = invocation;
  const opened = await openCopy(invocation);
  const { settings, commDir } = opened;
  const plan = await commDir.requirePlan();
  const { tools } = plan;
  const journal = await new JournalReader(commDir, plan).refresh();
  const open = (await readStatus(commDir, journal)).packages.find((entry) => entry.import !== '+');
  if (open)
    throw new UsageError(
      `The copy has not ended: ${open.name} is not imported.`,
      'finish it with distmon start-copy, which also verifies it.',
    );

  const { heartbeatMs, verify: method } = runOptionsOf(settings.options, { tools, mode: 'hosts' });
  const toolboxFor = (side: Side): ReturnType<typeof toolboxHere> =>
    toolboxHere({ ...opened, journal, tools }, side === 'source' ? 'export' : 'import');
  if (tools === 'builtin') {
    // A database is always equal to itself.
    const look = async (side: Side): ReturnType<typeof inspectFirst> =>
      inspectFirst(await toolboxFor(side), side, plan.pairing);
    checkTarget(await look('source'), await look('target'), true);
  }
  return Connection.during(opened, terminal, async (connection) => {
    const { client, copyId } = connection.copy;
    const workflowId = `${copyId}/verify/${randomUUID().slice(0, 8)}`;
    const queues = Array<string>(Math.min(Math.ceil(availableParallelism() / 2), MAX_SHARES)).fill(workflowId);
    const shares = tools === 'builtin' ? [...sharesOf('source', queues), ...sharesOf('target', queues)] : [];
    await connection.serve({ [workflowId]: measureActivities(commDir, toolboxFor) });
    const handle = await client.workflow.start<typeof verify>('verify', {
      workflowId,
      taskQueue: copyId,
      args: [{ heartbeatMs, checksums: method !== 'counts', shares, scope: 'all' }],
      staticSummary: 'Verification on request',
    });
    terminal.say(connection.describe(workflowId));
    const summary = await unlessAborted(handle.result().catch(rethrowForUser), terminal.signal);
    if (!summary) return abandon(handle, terminal);
    const verification = await commDir.verification.read();
    terminal.print(verification ? describeVerification(verification) : summary.problems);
    return summary.passed ? EXIT.complete : EXIT.failed;
  });
}
