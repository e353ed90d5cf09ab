import { setHandler } from '@temporalio/workflow';
import type { CommDirActivities } from '../activities/types.js';
import type { Decision } from '../planning/commands.js';
import { PHASES } from '../planning/plan.js';
import { donorsFor, type MovedPackage, without } from '../planning/rebalance.js';
import type { Crew, Member } from './crew.js';
import { type Ask, askSignal } from './messages.js';

/**
 * Moves packages from the hosts that are behind to those that ask. The copy does one trade at a time and between
 * commands, so no command meets a package on its way.
 */
export class Broker {
  private readonly asks: Ask[] = [];
  /** As last heard. A host that has not been heard may have anything. */
  private readonly fronts = new Map<string, number>();

  constructor(
    private readonly crew: Crew,
    private readonly commDir: CommDirActivities,
  ) {
    setHandler(askSignal, (ask) => void this.asks.push(ask));
  }

  get hasWork(): boolean {
    return this.asks.length > 0;
  }

  async trade(hosts: Member[]): Promise<void> {
    const ask = this.asks.shift();
    const working = new Map(hosts.filter(({ child }) => child).map((member) => [member.state.host, member]));
    const taker = working.get(ask?.host ?? '');
    if (!ask || !taker) return;
    const parcels = await this.collect(ask, working);
    // The journals come first: a copy that is rebuilt from them must not run a package on both hosts.
    if (parcels.length > 0) await this.commDir.recordMoves(parcels.flatMap((parcel) => decisionsOn(parcel, ask.host)));
    const { jobs } = taker.state;
    const received = {
      export: [...jobs.export, ...parcels.map((parcel) => parcel.export)],
      import: [...jobs.import, ...parcels.map((parcel) => parcel.import)],
    };
    taker.state = { ...taker.state, jobs: received };
    this.fronts.set(ask.host, (await this.crew.tell(taker, { type: 'take', parcels }))?.front ?? 0);
  }

  private async collect({ host, front }: Ask, working: Map<string, Member>): Promise<MovedPackage[]> {
    const fronts = new Map([...working.keys()].map((name) => [name, this.fronts.get(name) ?? Number.MAX_VALUE]));
    for (const name of donorsFor(fronts, host, front)) {
      const donor = working.get(name);
      const reply = donor && (await this.crew.tell(donor, { type: 'give', front, hosts: working.size }));
      this.fronts.set(name, reply?.front ?? 0);
      if (!donor || !reply?.parcels?.length) continue;
      donor.state = { ...donor.state, jobs: without(donor.state.jobs, reply.parcels) };
      return reply.parcels;
    }
    return [];
  }
}

/** The package has left nothing anywhere, and an order of `--drop-existing` must not outlast its command. */
function decisionsOn(parcel: MovedPackage, host: string): Decision[] {
  return PHASES.map((phase) => ({ phase, host, job: { ...parcel[phase], redo: undefined } }));
}
