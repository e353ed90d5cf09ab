import type { ReplicationRecord } from '../../commdir/live-records.js';
import type { Sighting } from '../../formats/live.js';
import { listOf } from '../../loader/common/name-list.js';
import { type Alert, isCutoverOpen } from '../../planning/follow.js';
import type { Plan } from '../../planning/plan.js';
import { bytesText } from '../../status/figures.js';
import { messageOf } from '../../system/errors.js';
import { callLive, type Toolboxes } from '../../tools/live.js';
import type { HostPhase } from '../host-phase.js';
import { compareDefinitions } from './definitions.js';
import { toolboxesOf } from './toolboxes.js';

/** The target starts its apply again every five seconds, so a shorter gap is no fault. */
const PATIENCE_MS = 15_000;
/** Comparing definitions runs pg_dump, which locks every table for a moment. */
const COMPARISON_GAP_MS = 5000;
const START_OVER = 'to copy anew, run: distmon cancel, and then: distmon start-copy --start-over --drop-existing';

/** Looks at the slot, the subscription and the definitions, from the snapshot until the cut-over, and reports to commDir. */
export class ReplicationWatch {
  private wellAt = performance.now();
  private errors: { count: number; risenAt: number } | undefined;
  private compared: { signatures: string; at: number; difference: string | undefined } | undefined;

  constructor(private readonly hostPhase: HostPhase) {}

  async report(plan: Plan, replication: ReplicationRecord): Promise<void> {
    const { commDir, signal } = this.hostPhase;
    const { live } = commDir;
    const following = await live.following.read();
    // The cut-over looks for itself, and would take this for a client of the source.
    if (following && (following.proof || isCutoverOpen(following, await live.request.read()))) return;
    const { source, target } = await toolboxesOf(this.hostPhase);
    const toolboxes = { source, target: following && target };
    let sighting: Sighting | undefined;
    let texts: (string | undefined)[];
    try {
      sighting = await callLive(toolboxes, 'look', replication, signal);
      let applyFault = this.faultOfApply(sighting, replication, following?.isEnabled ?? false);
      if (applyFault && sighting.target?.subscription === 'enabled' && (await this.unblock(toolboxes, replication)))
        applyFault = undefined;
      texts = [faultOfSlot(sighting, replication), applyFault, await this.differenceIn(sighting, toolboxes, plan)];
    } catch (error) {
      if (signal.aborted || this.hasPatience) return;
      texts = [`The replication slot cannot be watched. ${messageOf(error)}`];
    }
    const [at, known] = [new Date().toISOString(), (await live.report.read())?.alerts ?? []];
    const alerts = texts.flatMap((text): Alert[] =>
      text ? [known.find((alert) => alert.text === text) ?? { text, since: at }] : [],
    );
    if (await live.replication.stamp())
      await live.report.write(
        { at, lagBytes: sighting?.lagBytes, heldBytes: sighting?.heldBytes, alerts },
        { durable: false },
      );
  }

  /** Tells whether something was in the way, so that the apply gets another chance. */
  private async unblock(toolboxes: Toolboxes, replication: ReplicationRecord): Promise<boolean> {
    const { commDir, log, signal } = this.hostPhase;
    const baseline = await commDir.live.baseline.read();
    const { dropped } = baseline
      ? await callLive(toolboxes, 'unblock', { ...replication, baseline }, signal)
      : { dropped: [] };
    if (dropped.length === 0) return false;
    log.info(`To apply a TRUNCATE, the target goes without these foreign keys until the cut-over: ${listOf(dropped)}.`);
    [this.wellAt, this.errors] = [performance.now(), undefined];
    return true;
  }

  private get hasPatience(): boolean {
    return performance.now() - this.wellAt < PATIENCE_MS;
  }

  private faultOfApply(
    { slot, isStreaming, target }: Sighting,
    { name }: ReplicationRecord,
    isDue: boolean,
  ): string | undefined {
    const now = performance.now();
    if (target && target.errors !== this.errors?.count) {
      const hasRisen = this.errors !== undefined && target.errors > this.errors.count;
      this.errors = { count: target.errors, risenAt: hasRisen ? now : Number.NEGATIVE_INFINITY };
    }
    if (!isDue || isStreaming) this.wellAt = now;
    const isFailing = now - (this.errors?.risenAt ?? Number.NEGATIVE_INFINITY) < PATIENCE_MS;
    if (!isDue || slot !== 'kept' || (this.hasPatience && !isFailing)) return undefined;
    const next = {
      enabled: `its server's log says why, under the name ${name}. Mend that, and it goes on by itself.`,
      disabled: `run there: ALTER SUBSCRIPTION ${name} ENABLE;`,
      missing: `its subscription is gone. So, ${START_OVER}`,
    };
    return `The target does not apply the source's changes.\n  Next: ${target ? next[target.subscription] : 'check that its server is running.'}`;
  }

  private async differenceIn(
    { signature, target }: Sighting,
    toolboxes: Toolboxes,
    { pairing }: Plan,
  ): Promise<string | undefined> {
    const { commDir, signal } = this.hostPhase;
    const recorded = await commDir.source.read();
    if (!recorded || signature === (await commDir.live.baseline.read())?.signature) return undefined;
    const [signatures, at] = [`${signature} ${target?.signature}`, performance.now()];
    if (!this.compared || (this.compared.signatures !== signatures && at - this.compared.at > COMPARISON_GAP_MS)) {
      const { difference } = await compareDefinitions({
        source: toolboxes.source,
        target: target && toolboxes.target,
        pairing,
        recorded,
        mayLackKeys: true,
        signal,
      });
      this.compared = { signatures, at, difference };
    }
    return this.compared.difference;
  }
}

/** The text changes each time that the WAL has doubled, and so is sent again. */
function faultOfSlot(
  { slot, heldBytes }: Sighting,
  { name, source, walWarningBytes }: ReplicationRecord,
): string | undefined {
  if (slot !== 'kept')
    return `The replication slot ${name} is ${slot} in ${source}, and changes are lost with it.\n  Next: ${START_OVER}`;
  if (heldBytes < walWarningBytes) return undefined;
  const passed = walWarningBytes * 2 ** Math.floor(Math.log2(heldBytes / walWarningBytes));
  return `The replication slot ${name} holds back more than ${bytesText(passed)} of WAL in ${source}.\n  Next: watch the free space of that server. To give the copy up and free the WAL, run: distmon cancel`;
}
