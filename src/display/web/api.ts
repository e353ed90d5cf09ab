import type { CommDir } from '../../commdir/commdir.js';
import { packageWorkflowUrl, type ServerStatus, serverOf } from '../../operations/find-server.js';
import { type PackageDetail, readPackageDetail } from '../../status/package-detail.js';
import { tableIndex } from '../../status/package-tables.js';
import { type CopyStatus, readStatus } from '../../status/status.js';
import { type Timeline, timelineOf } from '../../status/timeline.js';
import type { CommandOutcome } from './buttons.js';
import { Refusal } from './guard.js';

export type PageStatus = CopyStatus & {
  server: ServerStatus | null;
  /** By the display's clock, which a browser's need not match. */
  now: number;
};

export type PagePackage = PackageDetail & { workflowUrl?: string | undefined };

/** Packages, each with the first of its tables whose name holds the text. */
export type TableMatches = [packageName: string, table: string][];

/** However many browsers ask, commDir is read no more often than this. */
const FRESH_MS = 400;

/** What the page may ask. All but the commands is answered from commDir. */
export class Api {
  private latest: { status: Promise<PageStatus>; staleAt: number } | undefined;

  constructor(
    private readonly commDir: CommDir,
    private readonly steer: (request: unknown) => Promise<CommandOutcome>,
  ) {}

  answer(route: string, query: URLSearchParams, body: () => Promise<unknown>): Promise<unknown> {
    switch (route) {
      case 'GET /api/status':
        return this.status();
      case 'GET /api/package':
        return this.package(query.get('name'));
      case 'GET /api/tables':
        return this.tables(query.get('search') ?? '');
      case 'GET /api/timeline':
        return this.timeline();
      case 'POST /api/commands':
        return body().then((request) => this.command(request));
      default:
        throw new Refusal(404, 'The display has no such page.');
    }
  }

  status(): Promise<PageStatus> {
    if (this.latest && performance.now() < this.latest.staleAt) return this.latest.status;
    const latest = { status: this.readStatus(), staleAt: Number.POSITIVE_INFINITY };
    this.latest = latest;
    return latest.status.finally(() => {
      latest.staleAt = performance.now() + FRESH_MS;
    });
  }

  private async readStatus(): Promise<PageStatus> {
    const status = await readStatus(this.commDir, await this.commDir.readJournal(), { withEstimate: true });
    return { ...status, server: (await serverOf(this.commDir)) ?? null, now: Date.now() };
  }

  private async package(name: string | null): Promise<PagePackage> {
    const journal = await this.commDir.readJournal();
    const entry = journal?.plan.packages.find((each) => each.name === name);
    if (!journal || !entry) throw new Refusal(404, 'The copy has no such package.');
    const workflowUrl = await packageWorkflowUrl(this.commDir, entry, journal.ledger);
    return { ...(await readPackageDetail(this.commDir, journal, entry)), workflowUrl };
  }

  private async tables(search: string): Promise<TableMatches> {
    const journal = await this.commDir.readJournal();
    const wanted = search.toUpperCase();
    return [...(journal ? await tableIndex(this.commDir, journal.plan) : [])].flatMap(
      ([name, tables]): TableMatches => {
        const found = tables.filter((table) => table.toUpperCase().includes(wanted));
        const best = found.find((table) => table.length === wanted.length) ?? found[0];
        return best === undefined ? [] : [[name, best]];
      },
    );
  }

  private async timeline(): Promise<Timeline | null> {
    const journal = await this.commDir.readJournal();
    return journal ? timelineOf(journal.plan, journal.entries, Date.now()) : null;
  }

  private async command(request: unknown): Promise<CommandOutcome> {
    const outcome = await this.steer(request);
    this.latest = undefined;
    return outcome;
  }
}
