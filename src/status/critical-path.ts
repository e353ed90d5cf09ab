import { groupBy } from '../planning/collections.js';
import type { Plan, PlannedPackage } from '../planning/plan.js';
import type { Run, Wait } from './timeline.js';

/** Walks back from the run that ends last, each time to the run whose end let it start. `runs` are sorted by start. */
export function markCriticalPath(plan: Plan, runs: Run[]): void {
  const causeOf = causeFinder(plan, runs);
  let run = latest(runs);
  while (run) {
    run.critical = true;
    const cause = causeOf(run);
    if (cause) run.waitedFor = cause.wait;
    run = cause?.run;
  }
}

interface Cause {
  run: Run;
  wait: Wait;
}

/** Returns a function that finds the run whose end let a given run start. */
function causeFinder(plan: Plan, runs: Run[]): (run: Run) => Cause | undefined {
  const packages = new Map(plan.packages.map((entry) => [entry.name, entry]));
  const byName = groupBy(runs, ({ name }) => name);
  const imports = runs.filter(({ phase }) => phase === 'import');
  const byTable = groupBy(imports, ({ name }) => packages.get(name)?.table);
  const schema = imports.filter(({ name }) => packages.get(name)?.kind === 'schema');
  const beforeInSlot = new Map<Run, Run | undefined>();
  const afterInSlot = new Map<Run, Run | undefined>();
  for (const slot of groupBy(runs, (run) => `${run.phase} ${run.slot} ${run.host}`).values()) {
    for (const [index, run] of slot.entries()) {
      beforeInSlot.set(run, slot[index - 1]);
      afterInSlot.set(run, slot[index + 1]);
    }
  }

  const stepsBefore = ({ kind, table }: PlannedPackage): Run[] => {
    if (kind === 'views') return imports.filter(({ name }) => packages.get(name)?.kind !== 'views');
    if (kind !== 'part' && kind !== 'finish') return schema;
    const awaitsParts = kind === 'finish' || plan.sequentialParts;
    return (byTable.get(table) ?? []).filter(({ name }) => awaitsParts || packages.get(name)?.kind === 'create');
  };

  return (run) => {
    const entry = packages.get(run.name);
    const own = byName.get(run.name) ?? [];
    const before = beforeInSlot.get(run);
    const candidates: [Wait, Run[]][] = [
      ['retry', own.filter(({ phase, outcome }) => phase === run.phase && outcome !== 'done')],
      ['export', run.phase === 'import' ? own.filter(({ phase }) => phase === 'export') : []],
      ['step', run.phase === 'import' && entry ? stepsBefore(entry) : []],
      ['slot', before ? [before] : []],
    ];
    let best: Cause | undefined;
    for (const [wait, others] of candidates) {
      // Starts are compared, since another host's clock may put a cause's end a little after its effect.
      const cause = latest(others.filter((other) => other.start <= run.start && !other.critical));
      // While the slot of its last try stands empty, a retry waits for its delay or for the operator.
      if (cause && wait === 'retry' && (afterInSlot.get(cause)?.start ?? run.start) >= run.start)
        return { run: cause, wait };
      if (cause && (!best || cause.end > best.run.end)) best = { run: cause, wait };
    }
    return best;
  };
}

function latest(runs: Run[]): Run | undefined {
  return runs.reduce<Run | undefined>((last, run) => (last && last.end > run.end ? last : run), undefined);
}
