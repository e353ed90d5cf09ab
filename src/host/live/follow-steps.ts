import type { CommDir } from '../../commdir/commdir.js';
import type { ReplicationRecord } from '../../commdir/live-records.js';
import type { CutoverProof } from '../../formats/live.js';
import { listOf } from '../../loader/common/name-list.js';
import { LAST_OID, printRange } from '../../loader/postgres/large-objects/range.js';
import { type Following, isCutoverOpen, nextFollowStep } from '../../planning/follow.js';
import { plural } from '../../status/figures.js';
import { UserError } from '../../system/errors.js';
import type { RecordFile } from '../../system/record-file.js';
import { waitFor } from '../../system/wait.js';
import { callLive, contentOf, removeReplication } from '../../tools/live.js';
import type { Toolbox } from '../../tools/toolbox.js';
import type { HostPhase } from '../host-phase.js';
import { compareDefinitions } from './definitions.js';
import { toolboxesOf, toolboxOf } from './toolboxes.js';

/** A server that is just being restarted is waited for. */
const REMOVAL_LIMIT_MS = 10_000;

/** The steps of the follow workflow, on a host that reaches both databases. Each can be repeated from any point. */
export class FollowSteps {
  private readonly commDir: CommDir;
  private last: Promise<unknown> = Promise.resolve();

  /** `checkedTarget` throws if the import profile leads to the source. */
  constructor(
    private readonly hostPhase: HostPhase,
    private readonly checkedTarget: () => Promise<Toolbox>,
  ) {
    this.commDir = hostPhase.commDir;
  }

  /** Does what commDir says is next, whichever attempt asks. Returns why that has failed, if it has. */
  takeNext(signal: AbortSignal): Promise<string | undefined> {
    const step = this.last.then(() => this.take(signal));
    this.last = step.catch(() => undefined);
    return step;
  }

  private async take(signal: AbortSignal): Promise<string | undefined> {
    const { live } = this.commDir;
    const [following, request] = [await live.following.read(), await live.request.read()];
    const step = following && nextFollowStep(following, request);
    if (!following || step === undefined || step === 'done') return undefined;
    try {
      if (step === 'subscribe') await this.subscribe(following, signal);
      else await this.finish(following.proof ?? (await this.prove(signal)));
      return undefined;
    } catch (error) {
      signal.throwIfAborted();
      if (!(error instanceof Error)) throw error;
      const { message: text } = error;
      const refusal = request && isCutoverOpen(following, request) ? { request, reason: text } : following.refusal;
      const fault = following.fault?.text === text ? following.fault : { text, since: new Date().toISOString() };
      await this.note({ refusal, fault: step === 'subscribe' ? fault : undefined });
      return text;
    }
  }

  private async subscribe({ isSubscribed, rewritten }: Following, signal: AbortSignal): Promise<void> {
    const request = {
      ...(await this.replication()),
      baseline: await required(this.commDir.live.baseline),
      mayCreate: !isSubscribed,
    };
    const found = await callLive(await this.toolboxes(), 'subscribe', request, signal);
    await this.note({ isSubscribed: true, rewritten: rewritten ?? found.rewritten, isEnabled: true, fault: undefined });
    this.hostPhase.log.info("The target applies the source's changes.");
  }

  private async prove(signal: AbortSignal): Promise<string[]> {
    const { commDir } = this;
    const [{ plan }, recorded, baseline] = [
      await commDir.awaitJournal(),
      await required(commDir.source),
      await required(commDir.live.baseline),
    ];
    const [replication, toolboxes] = [await this.replication(), await this.toolboxes()];
    const { signature } = await callLive({ source: toolboxes.source }, 'look', replication, signal);
    const requireSameDefinitions = async (mayLackKeys: boolean): ReturnType<typeof compareDefinitions> => {
      const found = await compareDefinitions({ ...toolboxes, pairing: plan.pairing, recorded, mayLackKeys, signal });
      if (found.difference) throw new UserError(found.difference);
      return found;
    };
    const { current, lacksKeys } = await requireSameDefinitions(true);

    const [atSnapshot, now] = [recorded, current].map(
      ({ needs }) => (needs as { largeObjects?: string } | undefined)?.largeObjects,
    );
    const added = now === undefined ? [] : [(await callLive(toolboxes, 'new-objects', replication, signal)).oids];
    const { largeObjects: earlier, rewritten = {} } = await required(commDir.live.following);
    const noted = [...new Set([...earlier, ...added])];
    await this.note({ isEnabled: false, largeObjects: noted });
    const keeps = (what: string): boolean => !plan.pairing?.omissions.includes(`-no-${what}`);
    const own = [atSnapshot ?? [], noted].flat();
    const largeObjects =
      own.length > 0 ? { owners: keeps('owner'), grants: keeps('acl'), comments: keeps('comments'), own } : undefined;
    const request = { ...replication, ...contentOf(current.objects), baseline, rewritten, signature, largeObjects };
    const proof = describeProof(await callLive(toolboxes, 'cutover', request, signal));
    if (lacksKeys) await requireSameDefinitions(false);
    const before = new Set(contentOf(recorded.objects).tables);
    const after = new Set(request.tables);
    if (largeObjects && atSnapshot === undefined) after.add(printRange({ ...largeObjects, first: 0, last: LAST_OID }));
    const tables = {
      added: [...after].filter((name) => !before.has(name)),
      dropped: [...before].filter((name) => !after.has(name)),
    };
    await this.note({ proof, tables });
    return proof;
  }

  /** The target is whole whether or not this succeeds. What is left is named, and later commands try again. */
  private async finish(proof: string[]): Promise<void> {
    const isRemoved = async (): Promise<boolean> =>
      (await removeReplication(this.commDir, () => toolboxesOf(this.hostPhase))).length === 0;
    await waitFor(isRemoved, { intervalMs: 500, timeoutMs: REMOVAL_LIMIT_MS });
    await this.note({ proof, isOver: true });
    this.hostPhase.log.info('The cut-over is complete.');
  }

  private async toolboxes(): Promise<{ source: Toolbox; target: Toolbox }> {
    return { source: await toolboxOf(this.hostPhase, 'export'), target: await this.checkedTarget() };
  }

  private async replication(): Promise<ReplicationRecord> {
    const record = await this.commDir.live.replication.read();
    if (record) return record;
    throw new UserError(
      "The copy's replication slot has been removed.",
      'to copy anew, run: distmon start-copy --start-over --drop-existing',
    );
  }

  private async note(changes: Partial<Following>): Promise<void> {
    const { following } = this.commDir.live;
    const known = await following.read();
    if (known) await following.write({ ...known, ...changes });
  }
}

async function required<Content>(record: RecordFile<Content>): Promise<Content> {
  const content = await record.read();
  if (content === undefined) throw new Error(`commDir lacks ${record.path}.`);
  return content;
}

function describeProof(proof: CutoverProof): string[] {
  const { published, tables, compared, sequences, views, largeObjects, otherPrivileges } = proof;
  const copied = [
    ...(tables.length > 0 ? [`${plural(tables.length, 'table')} (${listOf(tables)})`] : []),
    ...(largeObjects > 0 ? [plural(largeObjects, 'large object')] : []),
    ...(sequences > 0 ? [plural(sequences, 'sequence')] : []),
  ];
  return [
    'The target is ready for the application.',
    `The cut-over has checked that the source stood still, that every definition is the same on both sides, and that the target has applied all changes to ${plural(published, 'published table')}.`,
    ...(copied.length > 0 ? [`It has copied again, and compared with the source: ${copied.join(', ')}.`] : []),
    ...(views > 0 ? [`It has refreshed ${plural(views, 'materialized view')}.`] : []),
    `It has not read the published tables again${compared.length > 0 ? `, except ${listOf(compared)}` : ''}. To compare all rows before the application starts, run: distmon verify`,
    ...(otherPrivileges.length > 0
      ? [
          `Warning: The owner or grants of these have changed in the source since the snapshot, and the target has the earlier ones: ${listOf(otherPrivileges)}.`,
        ]
      : []),
  ];
}
