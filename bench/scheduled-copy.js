// One copy of the scheduling benchmarks, and how well its end was foreseen.
import { CommDir } from '../dist/commdir/commdir.js';
import { estimateRemaining } from '../dist/planning/estimate.js';
import { addToLedger, emptyLedger } from '../dist/planning/ledger.js';
import { hostOf } from '../dist/planning/restore.js';
import { inSite } from './timed-site.js';
import { HOSTS, SLOTS } from './workload.js';

export const BOUND_SECONDS = 170;

/** The estimates reach distmon as an earlier run's time reports. */
export function scheduledCopy({ packages, speeds }, rebalance) {
  const properties = ['timeDir=earlier', `rebalance=${rebalance}`];
  return inSite({ packages, speeds, slots: SLOTS, properties }, async (site) => {
    for (const phase of ['export', 'import']) {
      const clock = (seconds) => `${new Date(seconds * 1000).toISOString().slice(11, 19)} ${seconds.toFixed(3)}`;
      site.write(`earlier/${phase}_time.txt`, [
        'package time seconds',
        ...packages.map((each) => `${each.name} ${clock(each[phase] * each.error)}`),
      ]);
    }
    await site.serve();
    await site.expectExit(0, 'prepare');
    const predicted = JSON.parse((await site.expectExit(0, 'plan --json')).stdout).duration;
    const start = Date.now();
    const { seconds } = await site.time('start-copy');
    site.expectVerified();
    const journal = await new CommDir(site.path('commDir')).readJournal();
    const moved = journal.plan.packages.filter(
      (entry) => entry.kind === 'tables' && hostOf(entry, journal.ledger) !== entry.host,
    );
    return {
      seconds,
      predicted,
      moved: moved.length,
      estimateError: errorAtHalfWay(journal, start, seconds, rebalance),
    };
  });
}

/** What `status` would have said from the journals as they were then, as a part of the time that was really left. */
function errorAtHalfWay({ plan, entries: all }, start, seconds, rebalance) {
  const now = start + seconds * 500;
  const entries = all.filter(({ at }) => Date.parse(at) <= now);
  const ledger = emptyLedger();
  for (const entry of entries) addToLedger(ledger, entry);
  const slots = Object.fromEntries(HOSTS.map((host) => [host, { export: SLOTS, import: SLOTS }]));
  return estimateRemaining({ plan, ledger, entries, slots, rebalance, now }) / (seconds / 2) - 1;
}
