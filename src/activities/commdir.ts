import { cancellationSignal } from '@temporalio/activity';
import type { CommDir } from '../commdir/commdir.js';
import { awaitLoadedJournal, closeCopy } from '../copy/close.js';
import { applyCommand } from '../copy/commands.js';
import { compareMeasures } from '../copy/compare.js';
import { recordCancel, recordMoves, recordRefusal } from '../copy/decisions.js';
import { awaitFollowNews, beginFollowing } from '../copy/follow.js';
import { beginKeySearch, endKeySearch, narrowKeySearch } from '../copy/key-search.js';
import { readJobs, readOpenWork } from '../copy/open-work.js';
import { describeFailedJobs, followProgress, readProgress } from '../copy/progress.js';
import { asActivities } from './heartbeat.js';
import type { CommDirActivities } from './types.js';

const MAX_PROBLEMS_IN_HISTORY = 20;

export function commDirActivities(commDir: CommDir): CommDirActivities {
  return asActivities<CommDirActivities>({
    readOpenWork: (record) => readOpenWork(commDir, record),
    readJobs: (scope, options, record) => readJobs(commDir, scope, options, record),
    readProgress: () => readProgress(commDir),
    followProgress: (known) => followProgress(commDir, known, cancellationSignal()),
    describeFailures: (jobs) => describeFailedJobs(commDir, jobs),
    applyCommand: (id, command, handedOut) => applyCommand(commDir, id, command, handedOut),
    recordMoves: (decisions) => recordMoves(commDir, decisions),
    recordRefusal: (host, request, reason) => recordRefusal(commDir, host, request, reason),
    recordCancel: (handedOut) => recordCancel(commDir, handedOut),
    compareMeasures: async (scope, measured = [], keys) => {
      const found = await compareMeasures(commDir, await awaitLoadedJournal(commDir), scope, measured, keys);
      const { at, passed, tables, rows, problems, differing } = found;
      return { at, passed, tables, rows, problems: problems.slice(0, MAX_PROBLEMS_IN_HISTORY), differing };
    },
    beginKeySearch: (id, tables) => beginKeySearch(commDir, id, tables),
    narrowKeySearch: (at) => narrowKeySearch(commDir, at),
    endKeySearch: (id) => endKeySearch(commDir, id),
    beginFollowing: () => beginFollowing(commDir),
    awaitFollowNews: (isFirst) => awaitFollowNews(commDir, isFirst, cancellationSignal()),
    closeCopy: (problems, verifiedAt) => closeCopy(commDir, problems, verifiedAt),
  });
}
