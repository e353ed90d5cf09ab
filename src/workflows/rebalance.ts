import { condition, setCurrentDetails, setHandler, workflowInfo } from '@temporalio/workflow';
import type { Decision } from '../planning/commands.js';
import { PHASES } from '../planning/plan.js';
import { donorsFor, type MovedPackage } from '../planning/rebalance.js';
import { commDirActivities } from './activity-options.js';
import { continueUnlessCancelled } from './continue.js';
import { hostId } from './ids.js';
import { withEndState } from './labels.js';
import {
  type Ask,
  askSignal,
  continueSignal,
  givenSignal,
  giveSignal,
  heldSignal,
  holdSignal,
  send,
  takenSignal,
  takeSignal,
  unreachableSignal,
} from './messages.js';

interface RebalanceInput {
  copyId: string;
  heartbeatMs: number;
  /** Those that have work. With none, the workflow ends. */
  hosts: string[];
  /** From the run before this one. */
  carried?: { asks: Ask[]; heaviest: [string, number][] };
}

/** A host that has not answered by then was ended from outside. */
const ANSWER_LIMIT = '2m';

/** Moves packages from the hosts that are behind to those that ask, one ask at a time. */
export function rebalance(input: RebalanceInput): Promise<void> {
  const { copyId } = input;
  // Each host's heaviest waiting package, as last heard. One that has not been heard may have anything.
  const unheard = (hosts: string[]): Map<string, number> => new Map(hosts.map((host) => [host, Number.MAX_VALUE]));
  let heaviest = input.carried ? new Map(input.carried.heaviest) : unheard(input.hosts);
  const asks = input.carried?.asks ?? [];
  const holds: string[] = [];
  let isHeld = false;
  let given: { host: string; packages: MovedPackage[] } | undefined;
  setHandler(askSignal, (ask) => void asks.push(ask));
  setHandler(holdSignal, (id) => void holds.push(id));
  setHandler(continueSignal, (next) => {
    [heaviest, isHeld, asks.length] = [unheard((next as RebalanceInput).hosts), false, 0];
  });
  setHandler(givenSignal, (answer) => {
    given = answer;
    heaviest.set(answer.host, answer.heaviestWaiting);
  });

  // The heaviest of the packages that a host has taken start at once, so only the host knows what is left waiting.
  setHandler(takenSignal, ({ host, heaviestWaiting }) => {
    if (heaviest.has(host)) heaviest.set(host, heaviestWaiting);
  });

  const collect = async ({ host, weight }: Ask): Promise<MovedPackage[]> => {
    for (const donor of donorsFor(heaviest, host, weight)) {
      given = undefined;
      const isThere = await send(hostId(copyId, donor), giveSignal, { weight, hosts: heaviest.size });
      if (!isThere) heaviest.delete(donor);
      else if (!(await condition(() => given?.host === donor, ANSWER_LIMIT))) await send(copyId, unreachableSignal);
      const packages = (given as { packages: MovedPackage[] } | undefined)?.packages ?? [];
      if (packages.length > 0) return packages;
    }
    return [];
  };
  const answer = async (ask: Ask): Promise<void> => {
    const packages = await collect(ask);
    const summary = `Move ${packages.length === 1 ? packages[0]?.export.name : `${packages.length} packages`} to ${ask.host}`;
    // The journals come first: a copy that is rebuilt from them must not run a package on both hosts.
    if (packages.length > 0)
      await commDirActivities(input.heartbeatMs, summary).recordMoves(
        packages.flatMap((each) => decisionsOn(each, ask.host)),
      );
    heaviest.set(ask.host, ask.heaviestWaiting);
    if (!(await send(hostId(copyId, ask.host), takeSignal, packages)) && packages.length > 0)
      await send(copyId, unreachableSignal);
  };

  setCurrentDetails('A host with a free slot asks here for packages whose export has not begun.');
  return withEndState(async () => {
    for (;;) {
      await condition(
        () =>
          holds.length > 0 ||
          (!isHeld && (heaviest.size === 0 || asks.length > 0 || workflowInfo().continueAsNewSuggested)),
      );
      const id = holds.shift();
      if (id !== undefined) {
        isHeld = true;
        await send(copyId, heldSignal, { id, handedOut: [] });
      } else if (heaviest.size === 0) {
        return;
      } else if (workflowInfo().continueAsNewSuggested) {
        return continueUnlessCancelled<typeof rebalance>({ ...input, carried: { asks, heaviest: [...heaviest] } });
      } else {
        for (const ask of asks.splice(0, 1)) await answer(ask);
      }
    }
  });
}

/** The package has left nothing anywhere, and an order of `--drop-existing` must not outlast its command. */
function decisionsOn(moved: MovedPackage, host: string): Decision[] {
  return PHASES.map((phase) => ({ phase, host, job: { ...moved[phase], redo: undefined } }));
}
