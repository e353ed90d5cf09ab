/**
 * start-copy says so and ends if the Temporal server dies while it connects, or the target during the checks, a create or
 * the verification. Any other ending is a fault.
 */
const LOST_SERVER =
  /The Temporal server .*(stopped answering|does not answer: )|The connection to \S+ was lost|Cannot connect to postgres/;

/** Starts a copy's commands, with a server and workers of their own unless it is local, and does nothing but repeat them. */
export function startOperator(site, { seed, isLocal, limitMs }) {
  const starters = [
    () => site.start('start-copy'),
    ...(isLocal
      ? []
      : [() => site.startIn('server', 'server'), () => site.startWorker('APP1'), () => site.startWorker('APP2')]),
  ];
  const runs = starters.map((start) => start());
  const deadline = Date.now() + limitMs;
  return {
    isDone: () => runs[0].status === 0,
    /** `killed` and the `other` run are for the error, if the copy has given up or hangs. */
    restartWhatEnded(killed, other) {
      const fault = (what) =>
        new Error(`Seed ${seed}: ${what} after ${killed}:\n${[...runs, other].map((run) => run?.output).join('\n')}`);
      const { status, output } = runs[0];
      if (typeof status === 'number' && status !== 0 && !LOST_SERVER.test(output)) throw fault('start-copy gave up');
      if (Date.now() > deadline) throw fault('the copy hangs');
      for (const [index, run] of runs.entries())
        if (run.status !== undefined && run.status !== 0) runs[index] = starters[index]();
    },
  };
}
