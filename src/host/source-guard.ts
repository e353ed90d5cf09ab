import type { JournalReader } from '../commdir/journal.js';
import { alternativeUrls, databaseLabel, URL_VARIABLE } from '../loader/url.js';
import { isSettled } from '../planning/jobs.js';
import { hasPhase, type Plan, type PlannedPackage } from '../planning/plan.js';
import { hostOf, restoreJob } from '../planning/restore.js';
import { messageOf, UsageError } from '../system/errors.js';
import { waitFor } from '../system/wait.js';
import { connectionId } from '../tools/connection-settings.js';
import { identify, inspect } from '../tools/dbtool.js';
import { openToolbox } from '../tools/host-setup.js';
import {
  compareDatabases,
  type Doubt,
  doubtfulTarget,
  type Identified,
  isOfOneOrigin,
  isStandby,
  mayHaveTakenOver,
} from '../tools/same-database.js';
import type { Toolbox } from '../tools/toolbox.js';
import {
  type ConnectionRecord,
  connectionFile,
  connectionRecordsOf,
  readConnectionRecords,
} from './connection-records.js';
import type { HostPhase } from './host-phase.js';
import { checkSapConnection } from './sap-guard.js';

const EXPORT_WAIT_MS = 60_000;
const PROMOTED: Doubt = {
  reason: "it may be a standby that has taken the source's place, and this host does not reach the source",
  next: 'if it is a clone, let the export profile of this host reach the source',
};

/**
 * Keeps a host from writing to the source, where a restart's clean-up would delete rows. One wrong word in `-profile` is
 * enough for that, at any time in a copy, so it is checked where each job starts.
 */
export class SourceGuard {
  private readonly cleared = new Set<string>();

  constructor(private readonly hostPhase: HostPhase) {}

  /** Throws if the tools must not be called with this environment. For SAP's, returns the id of its connection settings. */
  async admit(toolbox: Toolbox, journal: JournalReader): Promise<string | undefined> {
    const { hostPhase } = this;
    if (journal.plan.tools === 'builtin') {
      if (hostPhase.phase === 'import') await this.checkServers(toolbox, journal);
      return undefined;
    }
    const record = await checkSapConnection({ hostPhase, toolbox, journal });
    const file = connectionFile(hostPhase.commDir, record);
    if (!(await file.stamp())) {
      await file.write(record);
      if (hostPhase.phase === 'export') await this.forgetFailedExports(record, journal);
    }
    return connectionId(record.settings);
  }

  /**
   * Only its export shows how a host reaches the source. An import that runs by itself may have been started first, so a
   * job of it that needs no dump waits for that.
   */
  async awaitExport(journal: JournalReader, entry: PlannedPackage): Promise<void> {
    const { commDir, host, profilePhase, signal } = this.hostPhase;
    const { plan, ledger } = journal;
    if (plan.tools !== 'sap' || profilePhase !== 'import' || hasPhase(entry, 'export')) return;
    const isOpen = (each: PlannedPackage): boolean =>
      hasPhase(each, 'export') && hostOf(each, ledger) === host && !isSettled(restoreJob(each, 'export', ledger));
    const mayGoOn = async (): Promise<boolean> =>
      (await connectionRecordsOf(commDir, host, 'export')).length > 0 ||
      !(await journal.refresh()).plan.packages.some(isOpen) ||
      commDir.barsWork(plan, host);
    if (await waitFor(mayGoOn, { intervalMs: 250, timeoutMs: EXPORT_WAIT_MS, signal })) return;
    throw new Error(`The import of ${entry.name} waits until the export of ${host} has begun.`);
  }

  /** Settings with which no export has finished were a slip, and must not bar the database that they lead to. */
  private async forgetFailedExports(latest: ConnectionRecord, { entries }: JournalReader): Promise<void> {
    const { commDir, host } = this.hostPhase;
    const finished = entries.filter(({ phase }) => phase === 'export').map(({ connection }) => connection);
    const kept = new Set([connectionId(latest.settings), ...finished]);
    for (const record of (await readConnectionRecords(commDir)).records) {
      const isSlip = record.host === host && record.phase === 'export' && !kept.has(connectionId(record.settings));
      if (isSlip) await connectionFile(commDir, record).remove();
    }
  }

  /** A URL with several hosts may lead to another of them at each connection, so every one that answers is checked. */
  private async checkServers(target: Toolbox, journal: JournalReader): Promise<void> {
    const alternatives = alternativeUrls(target.env).map((url) => target.withUrl(url));
    const failures: string[] = [];
    for (const server of alternatives.length > 0 ? alternatives : [target]) {
      const { profile, env } = server;
      // The label shows where a service file leads at present.
      const key = JSON.stringify([journal.plan.id, profile, env[URL_VARIABLE], databaseLabel(env)]);
      if (this.cleared.has(key)) continue;
      const identity = await identify(server).catch((error: unknown) => void failures.push(messageOf(error)));
      if (identity === undefined) continue;
      await this.checkIdentity(server, { identity }, journal);
      this.cleared.add(key);
    }
    // A database that does not answer now could be the source when R3load asks. Another try may help, so this is no UserError.
    if (failures.length >= Math.max(1, alternatives.length)) throw new Error(failures.join('\n'));
  }

  private async checkIdentity(tools: Toolbox, target: Identified, { plan }: JournalReader): Promise<void> {
    const { commDir, host } = this.hostPhase;
    const recorded = await commDir.source.read();
    if (!recorded)
      throw new Error(`${commDir.source.path} is not there, so the source cannot be told from the target.`);
    const byRecord = compareDatabases(recorded, target);
    // A file has another identity on each machine, and a server after a restart, so this host's own view counts too.
    const own = byRecord === 'same' ? undefined : await this.ownViewOfSource(plan, target);
    // A server that is the same before and after the look at the source has run together with it.
    const needsSecondLook = own !== undefined && typeof compareDatabases(own, target) !== 'string';
    const ranTogether = needsSecondLook && (await identify(tools).catch(() => undefined)) === target.identity;
    const byOwnView = own && compareDatabases(own, target, ranTogether);
    if (byRecord === 'same' || byOwnView === 'same') {
      throw new UsageError(`On ${host}, the import profile leads to the source.`, 'correct that profile.');
    }
    // With the two profiles swapped, the export's would lead to the clone.
    const seesSource =
      own !== undefined &&
      (own.identity === recorded.identity || (own.label === recorded.label && isOfOneOrigin(own, recorded)));
    const withoutSource = byRecord === 'different' && mayHaveTakenOver(recorded, target) ? PROMOTED : byRecord;
    const doubt = [byOwnView, seesSource ? undefined : withoutSource].find((verdict) => typeof verdict === 'object');
    if (doubt) throw doubtfulTarget(`On ${host}, the database of the import profile`, doubt);
  }

  private async ownViewOfSource(
    { pairing }: Plan,
    target: Identified,
  ): Promise<(Identified & { label?: string }) | undefined> {
    const { hostPhase } = this;
    try {
      const monitor = await hostPhase.commDir.readMonitor(hostPhase.host, 'export');
      const toolbox = await openToolbox({ ...hostPhase, phase: 'export' }, monitor, 'builtin');
      const found = { identity: await identify(toolbox), label: databaseLabel(toolbox.env) };
      // Only an inspection tells which timeline a standby follows.
      const needsState = isStandby(found) && compareDatabases(found, target) !== 'different';
      return needsState ? await inspect({ toolbox, side: 'source', pairing }).catch(() => found) : found;
    } catch {
      return undefined;
    }
  }
}
