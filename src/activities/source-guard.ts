import { createHash } from 'node:crypto';
import type { CommDir } from '../commdir/commdir.js';
import type { JournalReader } from '../commdir/journal.js';
import { URL_VARIABLE } from '../loader/url.js';
import type { Redo } from '../planning/jobs.js';
import { UsageError } from '../system/errors.js';
import { identify } from './dbtool.js';
import { openToolbox } from './host-setup.js';
import type { Lane } from './lane.js';
import type { Toolbox } from './toolbox.js';

/** The variables that choose the database for SAP's tools. None of them is a password. */
const CONNECTION_VARIABLE =
  /^(SAPSYSTEMNAME|dbms_type|dbs_\w+_(tnsname|schema|server|dbname)|ORACLE_SID|TWO_TASK|TNS_ADMIN|DB2DBDFT|MSSQL_(SERVER|DBNAME|SCHEMA)|HDB_USE_IDENT|RSEC_SSFS_DATAPATH)$/i;

/** Equal for two environments that lead SAP's tools to the same database, as far as that can be told from outside. */
export function connectionMark({ env }: Toolbox): string {
  const chosen = Object.entries(env).filter(([name]) => CONNECTION_VARIABLE.test(name));
  return createHash('sha256').update(JSON.stringify(chosen.sort())).digest('hex').slice(0, 16);
}

/**
 * Keeps a host from writing to the source, where a restart's clean-up would delete rows. One wrong word in `-profile` is
 * enough for that, at any time in a copy, so it is checked where each job starts.
 */
export class SourceGuard {
  private readonly cleared = new Set<string>();

  constructor(private readonly lane: Lane) {}

  async check(toolbox: Toolbox, journal: JournalReader, redo?: Redo): Promise<void> {
    if (journal.plan.tools === 'sap') await this.checkEnvironment(toolbox, journal, redo);
    else if (this.lane.phase === 'import') await this.checkIdentity(toolbox, journal);
  }

  private async checkIdentity(target: Toolbox, { plan }: JournalReader): Promise<void> {
    const { commDir, host } = this.lane;
    const key = `${plan.id} ${target.env[URL_VARIABLE]}`;
    if (this.cleared.has(key)) return;
    // A target that cannot be reached is R3load's to report, and is looked at again next time.
    const identity = await identityOf(target);
    if (identity === undefined) return;
    // A file has another identity on each machine, so this host's own view of the source counts too.
    const isSource =
      identity === (await commDir.source.read())?.identity ||
      identity === (await this.exportToolbox('builtin').then(identityOf));
    if (isSource) throw new UsageError(`On ${host}, the import profile leads to the source.`, 'correct that profile.');
    this.cleared.add(key);
  }

  /** The same connection can be right, when the source has been dropped and the target built in its place. */
  private async checkEnvironment(toolbox: Toolbox, { entries }: JournalReader, redo: Redo | undefined): Promise<void> {
    const { commDir, host, phase, profilePhase } = this.lane;
    const mark = connectionMark(toolbox);
    const last = await commDir.connection(`${host}.${phase}`).read();
    if (phase === 'import' && (await sourceMarks(commDir, host)).includes(mark)) {
      const refuse = (next: string): never => {
        throw new UsageError(
          `On ${host}, the import has the same connection settings as the export, and would write to the source.`,
          next,
        );
      };
      const servesBoth = profilePhase === 'export';
      const own = servesBoth && (await this.exportToolbox('sap'));
      if ((own && JSON.stringify(own.env) === JSON.stringify(toolbox.env)) || (last ?? mark) !== mark)
        refuse('give it the import profile.');
      const isProven = entries.some((entry) => entry.phase === 'import' && entry.state === 'done');
      if (redo?.method === 'clean' && !isProven)
        refuse('check the import profile. If it is right, drop what stands in the way yourself.');
    }
    if (last !== mark) await commDir.connection(`${host}.${phase}`).write(mark);
  }

  private async exportToolbox(tools: 'sap' | 'builtin'): Promise<Toolbox | undefined> {
    const { lane } = this;
    return lane.commDir
      .readMonitor(lane.host, 'export')
      .then((monitor) => openToolbox({ ...lane, phase: 'export' }, monitor, tools))
      .catch(() => undefined);
  }
}

async function sourceMarks(commDir: CommDir, host: string): Promise<(string | undefined)[]> {
  return [await commDir.connection('prepare').read(), await commDir.connection(`${host}.export`).read()];
}

async function identityOf(toolbox: Toolbox | undefined): Promise<string | undefined> {
  return toolbox && identify(toolbox).catch(() => undefined);
}
