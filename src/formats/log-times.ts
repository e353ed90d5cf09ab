import { decodeName } from './names.js';
import { parseStamp } from './stamp.js';
import { HEADER_TABLE, type TocTable } from './toc.js';

/** A task that R3load finished. */
export interface Step {
  /** A table, key, index or view. */
  object: string;
  /** With what failed runs spent on it. */
  seconds: number;
  /** Set if the step moved rows. */
  rows?: number | undefined;
}

interface LoggedTimes {
  /** How often R3load was started to load or unload. */
  starts: number;
  seconds: number;
  steps: Step[];
}

/** The line that the built-in tools write below a step. */
export function printStepTime(ms: number): string {
  return `(TIME) ${(ms / 1000).toFixed(3)} s`;
}

/**
 * The times in a package's log, since the package was last begun afresh. A step lasts from the stamp before it to its
 * own. SAP's export logs may have no stamps for tables, so an export also gives the tables of its TOC file.
 */
export function parseLogTimes(log: string, exported: readonly TocTable[] = []): LoggedTimes {
  const calls = currentCalls(callsIn(log));
  addUnlogged(calls, exported);
  const times: LoggedTimes = { starts: calls.length, seconds: 0, steps: [] };
  let interrupted = 0;
  for (const { start, end, marks, isComplete } of calls) {
    let last = start;
    for (const { object, rows, at, seconds = secondsBetween(last, at) } of marks) {
      times.steps.push({ object, seconds: seconds + interrupted, rows });
      [last, interrupted] = [at, 0];
    }
    // The next run begins with the task at which this one failed.
    if (!isComplete) interrupted += secondsBetween(last, end ?? last);
    times.seconds += secondsBetween(start, end ?? last);
  }
  return times;
}

interface Mark {
  object: string;
  rows?: number | undefined;
  at: number;
  seconds?: number;
}

/** One call of R3load. A crash leaves it without an end. */
interface Call {
  start: number;
  end?: number;
  marks: Mark[];
  isComplete: boolean;
  createsTaskFile: boolean;
}

const STEP =
  /^\(\w+\) INFO: (?:(?:ex|im)port of (\S+) completed \((\d+) rows\)|(\S+) (?:created|cleaned up)) ?#(\d{14})/;

function callsIn(log: string): Call[] {
  const calls: Call[] = [];
  let previous: Mark | undefined;
  for (const line of log.split('\n')) {
    const [, edge, edgeStamp = ''] = /: (START|END) OF LOG: (\d{14})/.exec(line) ?? [];
    if (edge === 'START')
      calls.push({ start: parseStamp(edgeStamp), marks: [], isComplete: false, createsTaskFile: false });
    const call = calls.at(-1);
    const [, table, rows, object = table, stamp = ''] = STEP.exec(line) ?? [];
    const [, seconds] = /^\(TIME\) (\d+\.\d+) s/.exec(line) ?? [];
    if (previous && seconds) previous.seconds = Number(seconds);
    previous =
      object === undefined
        ? undefined
        : { object: decodeName(object), rows: rows ? Number(rows) : undefined, at: parseStamp(stamp) };
    if (!call) continue;
    if (previous) call.marks.push(previous);
    else if (edge === 'END') call.end = parseStamp(edgeStamp);
    else if (/: job completed\s*$/.test(line)) call.isComplete = true;
    else if (!line.startsWith('(') && line.includes(' -ctf ')) call.createsTaskFile = true;
  }
  return calls;
}

/** A new task file, or more work after the job was complete, is a redo. A call that only confirms a run by hand is none. */
function currentCalls(calls: Call[]): Call[] {
  const afresh = calls.findLastIndex(
    (call, index) => call.createsTaskFile || (calls[index - 1]?.isComplete && call.marks.length > 0),
  );
  return calls.slice(Math.max(afresh, 0)).filter((call) => !call.createsTaskFile);
}

function addUnlogged(calls: Call[], exported: readonly TocTable[]): void {
  const logged = new Set(calls.flatMap(({ marks }) => marks.map(({ object }) => object)));
  const unlogged = exported.filter(({ name }, index) => !logged.has(name) && (index > 0 || name !== HEADER_TABLE));
  for (const { name, rows, stamp } of unlogged) {
    const at = parseStamp(stamp);
    calls.findLast(({ start }) => start <= at)?.marks.push({ object: name, rows, at });
  }
  if (unlogged.length > 0) for (const { marks } of calls) marks.sort((a, b) => a.at - b.at);
}

/** Local time goes back in autumn. */
function secondsBetween(from: number, to: number): number {
  return Math.max(to - from, 0) / 1000;
}
