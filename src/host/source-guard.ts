import type { JournalReader } from '../commdir/journal.js';
import { URL_VARIABLE } from '../loader/url.js';
import { isSettled } from '../planning/jobs.js';
import { hasPhase, type PlannedPackage } from '../planning/plan.js';
import { hostOf, restoreJob } from '../planning/restore.js';
import { messageOf, UsageError } from '../system/errors.js';
import { waitFor } from '../system/wait.js';
import { connectionId } from '../tools/connection-settings.js';
import { identify } from '../tools/dbtool.js';
import { openToolbox } from '../tools/host-setup.js';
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
      if (hostPhase.phase === 'import') await this.checkIdentity(toolbox, journal);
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

  private async checkIdentity(target: Toolbox, { plan }: JournalReader): Promise<void> {
    const { commDir, host } = this.hostPhase;
    const key = `${plan.id} ${JSON.stringify(target.profile)} ${target.env[URL_VARIABLE]}`;
    if (this.cleared.has(key)) return;
    // A database that does not answer now could be the source when R3load asks. Another try may help, so this is no UserError.
    const identity = await identify(target).catch((error: unknown) => {
      throw new Error(messageOf(error));
    });
    if (identity === undefined) return;
    const source = await commDir.source.read();
    if (!source) throw new Error(`${commDir.source.path} is not there, so the source cannot be told from the target.`);
    // A file has another identity on each machine, so this host's own view of the source counts too.
    if (identity === source.identity || identity === (await this.ownSourceIdentity())) {
      throw new UsageError(`On ${host}, the import profile leads to the source.`, 'correct that profile.');
    }
    this.cleared.add(key);
  }

  private ownSourceIdentity(): Promise<string | undefined> {
    const { hostPhase } = this;
    return hostPhase.commDir
      .readMonitor(hostPhase.host, 'export')
      .then((monitor) => openToolbox({ ...hostPhase, phase: 'export' }, monitor, 'builtin'))
      .then(identify)
      .catch(() => undefined);
  }
}
