import { alignColumns } from '../../formats/columns.js';
import { encodeName } from '../../formats/names.js';
import { printDuration } from '../../formats/time-report.js';
import type { Prediction } from '../../operations/plan.js';

const MAX_PATH_ROWS = 10;

export function describeForecast(forecast: Prediction): string[] {
  const { unit, duration, lowerBound, hosts } = forecast;
  const length = unit === 'seconds' ? printDuration : percent;
  const headline =
    unit === 'seconds'
      ? [`Predicted duration: ${length(duration)}, without preparation and verification.`]
      : [
          'These figures are shares of the whole copy, from sizes. They are no durations.',
          'For durations, name the time reports of an earlier run with timeDir.',
        ];
  const loads = hosts.flatMap(({ host, end, export: exports, import: imports }) => [
    [host, 'export', exports.jobs, exports.packages, percent(exports.busy), ''],
    ['', 'import', imports.jobs, imports.packages, percent(imports.busy), length(end)],
  ]);
  return [
    ...headline,
    `No schedule of these packages on these slots needs less than ${length(lowerBound)}.`,
    '',
    ...alignColumns([['Host', 'Phase', 'Jobs', 'Packages', 'Busy', 'Ends at'], ...loads], 2),
    '',
    ...describePath(forecast, length),
    '',
    ...describeSplits(forecast, length),
  ];
}

type Length = (value: number) => string;

function describePath({ criticalPath }: Prediction, length: Length): string[] {
  const longest = new Set(criticalPath.toSorted((a, b) => b.end - b.start - (a.end - a.start)).slice(0, MAX_PATH_ROWS));
  const rows = criticalPath
    .filter((run) => longest.has(run))
    .map(({ name, phase, host, start, end }) => [name, phase, host, length(start), length(end - start)]);
  const title =
    rows.length < criticalPath.length
      ? `The ${rows.length} longest of the ${criticalPath.length} jobs on the critical path:`
      : 'The critical path:';
  return [title, ...alignColumns([['Package', 'Phase', 'Host', 'Starts at', 'Takes'], ...rows], 3)];
}

function describeSplits({ splits, tables }: Prediction, length: Length): string[] {
  if (!splits) return ['No split would shorten the copy by 5% or more.'];
  const lines = splits.packages.map(({ name, parts }) =>
    tables[name] === undefined
      ? `  Cut the package ${name} in ${parts}, with packageLimit or autoSplit.`
      : `  In table_splitter_tables.txt: ${encodeName(tables[name])}%${parts}`,
  );
  return [`These splits would shorten it to ${length(splits.duration)}:`, ...lines];
}

function percent(share: number): string {
  return `${Math.round(share * 100)}%`;
}
