import type { Problems } from '../../config/problems.js';
import type { CatalogObject, Inspection } from '../../formats/dbtool.js';
import { groupBy } from '../../planning/collections.js';
import { bytesText, countText, plural } from '../../status/figures.js';
import { type Listener, report } from '../common/call.js';
import { hasImportBegun } from '../common/checks.js';
import { bytesOfTables } from '../common/dump-space.js';
import { completed, type Outcome } from '../common/outcome.js';
import type { CopyCheck, Inspected } from './check.js';

/** Prints what would be copied, and then throws what the checks have found. */
export async function concludeDryRun(
  check: CopyCheck,
  inspected: Inspected,
  problems: Problems,
  listener: Listener,
): Promise<Outcome> {
  const { journal, tools } = check;
  const source = journal && hasImportBegun(journal) ? await sourceOfBegunCopy(check, problems) : inspected.source;
  if (source) listener.result(describeSource(source, inspected.target));
  if (journal) {
    const imported = plural(journal.completions('import').size, 'package');
    listener.result([
      `The copy is prepared, and has imported ${imported} of ${countText(journal.plan.packages.length)}.`,
    ]);
  } else if (tools === 'sap') listener.result(["SAP's tools tell what is copied only in the preparation."]);
  report(problems, listener);
  return completed(['The checks have passed. This was a dry run, and nothing was written.']);
}

/** A real start goes on whatever is found by now, so nothing of it is a reason to refuse. */
async function sourceOfBegunCopy(check: CopyCheck, problems: Problems): Promise<Inspection | undefined> {
  const { commDir, pairing } = check;
  if (!pairing) return undefined;
  problems.warn(undefined, 'The import has begun, so the databases are not checked again.');
  return commDir.source.read();
}

function describeSource(source: Inspection, target: Inspection | undefined): string[] {
  const byKind = groupBy(source.objects, ({ kind }) => kind);
  const tables = (byKind.get('table') ?? []).toSorted((one, other) => (other.bytes ?? 0) - (one.bytes ?? 0));
  const others = [...byKind].filter(([kind]) => kind !== 'table');
  const bytes = bytesOfTables(source);
  return [
    `Source: ${source.label}`,
    ...(target ? [`Target: ${target.label}`] : []),
    `To be copied: ${plural(tables.length, 'table')}${bytes > 0 ? ` of ${bytesText(bytes)}` : ''}`,
    ...tables.map((table) => `  ${sizeOf(table).padStart(8)}  ${table.name}`),
    ...(others.length > 0 ? ['Other objects:'] : []),
    ...others.map(([kind, objects]) => `  ${countText(objects.length).padStart(8)}  ${kind}`),
    ...(source.notices ?? []).map((line) => `Type: ${line}`),
    ...source.notCopied.map((line) => `Not copied: ${line}`),
  ];
}

function sizeOf({ bytes, hasNoData }: CatalogObject): string {
  if (hasNoData) return 'no rows';
  return bytes === undefined ? '' : bytesText(bytes);
}
