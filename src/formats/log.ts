import { trimBlanks } from './lines.js';
import { decodeName } from './names.js';

/** How the built-in R3load ends an error that no further try can mend. */
export const WILL_REPEAT = 'Another try would meet the same rows.';

const MAX_LINES = 12;
const MAX_LINE_LENGTH = 500;

/**
 * The lines of a tool's output that say why it failed: its errors with the unmarked lines below them, or else its end.
 * They are for people. Whether a tool succeeded is never read from its log.
 */
export function errorLines(output: string): string[] {
  const lines = output.split('\n').map(trimBlanks).filter(isTelling);
  const errors: string[] = [];
  let isInError = false;
  for (const line of lines) {
    if (/\bERROR\b/.test(line)) isInError = true;
    else if (/^\(\w+\) |: (START|END) OF LOG|: job (completed|finished)/.test(line)) isInError = false;
    if (isInError) errors.push(line);
  }
  const chosen = errors.length > 0 ? [...new Set(errors)] : lines.slice(-3);
  return chosen.slice(-MAX_LINES).map((line) => line.slice(0, MAX_LINE_LENGTH));
}

/** The rows that an import log reports for each table. After a restart the last report counts. */
export function importedRows(log: string): Map<string, number> {
  const reports = log.matchAll(/\bimport of (\S+) completed \((\d+) rows\)/g);
  return new Map([...reports].map(([, table = '', rows]) => [decodeName(table), Number(rows)]));
}

/** SAP's tools print `sapparam` lines on every run, good or bad. */
function isTelling(line: string): boolean {
  return line !== '' && !line.startsWith('sapparam') && !line.startsWith('(TIME) ');
}
