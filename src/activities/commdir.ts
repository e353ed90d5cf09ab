import type { CommDir } from '../commdir/commdir.js';
import { awaitLoadedJournal, closeCopy } from '../copy/close.js';
import { compareMeasures } from '../copy/compare.js';
import {
  recordCancel,
  recordDecisions,
  recordJobNumbers,
  recordMoves,
  recordRefusal,
  retireHost,
} from '../copy/decisions.js';
import { readOpenedCopy } from '../copy/open.js';
import { asActivities } from './heartbeat.js';
import type { CommDirActivities } from './types.js';

const MAX_PROBLEMS_IN_HISTORY = 20;

export function commDirActivities(commDir: CommDir): CommDirActivities {
  return asActivities<CommDirActivities>({
    openCopy: (options) => readOpenedCopy(commDir, options),
    withdrawResult: () => commDir.withdrawResult(),
    recordDecisions: (decisions) => recordDecisions(commDir, decisions),
    recordMoves: (decisions) => recordMoves(commDir, decisions),
    recordRefusal: (host, request, reason) => recordRefusal(commDir, host, request, reason),
    recordPause: (paused) => commDir.paused.write(paused),
    recordJobNumbers: (host, slots) => recordJobNumbers(commDir, host, slots),
    retireHost: (failover) => retireHost(commDir, failover),
    recordCancel: (handedOut) => recordCancel(commDir, handedOut),
    compareMeasures: async (scope, measured = []) => {
      const found = await compareMeasures(commDir, await awaitLoadedJournal(commDir), scope, measured);
      const { at, passed, tables, rows, problems } = found;
      return { at, passed, tables, rows, problems: problems.slice(0, MAX_PROBLEMS_IN_HISTORY) };
    },
    closeCopy: (problems, verifiedAt) => closeCopy(commDir, problems, verifiedAt),
  });
}
