import { alignColumns } from './columns.js';
import { joinLines } from './lines.js';
import { encodeName } from './names.js';
import { printLocalTime } from './stamp.js';

/** One package in one phase. Times are milliseconds since 1970. */
export interface PackageTime {
  name: string;
  /** Of the last run. */
  outcome: 'running' | 'done' | 'failed' | 'stopped';
  /** Of all its runs, without the waits between them. */
  seconds: number;
  starts: number;
  start: number;
  end: number;
  /** Of its dump. */
  bytes: number;
}

/** One table in one package. An import's time includes creating the table, its key and its indexes. */
export interface TableTime {
  table: string;
  package: string;
  seconds: number;
  rows: number;
  bytes: number;
}

export interface TimeReport {
  host: string;
  phase: 'export' | 'import';
  /** Both longest first. */
  packages: PackageTime[];
  tables: TableTime[];
}

/** The seconds that each package took, from a Time Analyzer report. Tables follow packages there, so the first line wins. */
export function parsePackageTimes(text: string): Map<string, number> {
  const times = new Map<string, number>();
  let hasSeconds = false;
  for (const line of text.split(/\r\n|\r|\n/)) {
    if (times.size > 0 && /^\s*table\s/i.test(line) && !/\d:\d\d/.test(line)) break;
    const [name, duration = '', ...rest] = line.trim().split(/\s+/);
    if (name === 'package' && duration === 'time') hasSeconds = rest.at(-1) === 'seconds';
    const [, hours, minutes, seconds] = /^(\d+):(\d\d):(\d\d)$/.exec(duration) ?? [];
    if (name && seconds !== undefined && !times.has(name)) {
      const exact = hasSeconds && /^\d+\.\d+$/.test(rest.at(-1) ?? '') ? Number(rest.at(-1)) : undefined;
      times.set(name, exact ?? Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds));
    }
  }
  return times;
}

/** Only a finished package has its time in the second column, so only those are read back. */
export function printTimeReport({ phase, host, packages, tables }: TimeReport): string {
  const finished = packages.filter(({ outcome }) => outcome === 'done');
  const unfinished = packages.filter(({ outcome }) => outcome !== 'done');
  const total = finished.reduce((sum, { seconds }) => sum + seconds, 0);
  return joinLines([
    `Times of the ${phase} on ${host}, longest first, restarts included`,
    '',
    ...printColumns(
      ['package', 'time', 'start', 'end', 'starts', 'size MB', 'MB/min', 'seconds'],
      finished.map(({ name, seconds, start, end, starts, bytes }) => [
        name,
        printDuration(seconds),
        printLocalTime(start),
        printLocalTime(end),
        String(starts),
        printMegabytes(bytes),
        printMegabytes(seconds > 0 ? (bytes * 60) / seconds : 0),
        seconds.toFixed(3),
      ]),
      1,
    ),
    `Finished packages: ${finished.length}. Sum of their times: ${printDuration(total)}.`,
    ...section(
      ['unfinished', 'state', 'time so far', 'starts'],
      unfinished.map(({ name, outcome, seconds, starts }) => [name, outcome, printDuration(seconds), String(starts)]),
    ),
    ...section(
      ['table', 'package', 'time', 'rows', 'size MB', 'seconds'],
      tables.map((entry) => [
        encodeName(entry.table),
        entry.package,
        printDuration(entry.seconds),
        String(entry.rows),
        printMegabytes(entry.bytes),
        entry.seconds.toFixed(3),
      ]),
    ),
  ]);
}

/** Both phases of each finished package on one line, for all hosts. */
export function printCombinedTimes(reports: Omit<TimeReport, 'tables'>[]): string {
  const joined = new Map<string, { name: string; host: string; export?: number; import?: number; total: number }>();
  for (const { host, phase, packages } of reports) {
    for (const { name, seconds } of packages.filter(({ outcome }) => outcome === 'done')) {
      const known = joined.get(`${host} ${name}`) ?? { name, host, total: 0 };
      joined.set(`${host} ${name}`, { ...known, [phase]: seconds, total: known.total + seconds });
    }
  }
  const time = (seconds: number | undefined): string => (seconds === undefined ? '-' : printDuration(seconds));
  const rows = [...joined.values()]
    .sort((a, b) => b.total - a.total)
    .map((row) => [row.name, row.host, time(row.export), time(row.import), time(row.total), row.total.toFixed(3)]);
  return joinLines([
    'Times of export and import on all hosts, longest first, restarts included',
    '',
    ...printColumns(['package', 'host', 'export', 'import', 'total', 'seconds'], rows, 2),
  ]);
}

/** `h:mm:ss` */
export function printDuration(seconds: number): string {
  const whole = Math.round(seconds);
  const two = (value: number): string => String(Math.floor(value) % 60).padStart(2, '0');
  return `${Math.floor(whole / 3600)}:${two(whole / 60)}:${two(whole)}`;
}

function printMegabytes(bytes: number): string {
  return (bytes / 1024 ** 2).toFixed(2);
}

function section(header: string[], rows: string[][]): string[] {
  return rows.length === 0 ? [] : ['', ...printColumns(header, rows, 2)];
}

function printColumns(header: string[], rows: string[][], textColumns: number): string[] {
  const [titles = '', ...lines] = alignColumns([header, ...rows], textColumns);
  const rule = '-'.repeat(titles.length);
  return [rule, titles, rule, ...lines, rule];
}
