import type { Inspection } from '../../../formats/dbtool.js';
import { UsageError } from '../../../system/errors.js';
import { listOf } from '../../common/name-list.js';
import { showName } from '../../common/sql.js';
import { keyOf, showTable } from './names.js';
import type { LoadedTable, Obstacles, Referrer } from './types.js';

export function describeObstacles(
  obstacles: Obstacles,
  tables: LoadedTable[],
  truncate: boolean,
): Pick<Inspection, 'problems' | 'warnings'> {
  const { withRows, referrers, problems } = obstacles;
  const exclusions = new Map(tables.map((table) => [keyOf(table), table.exclusion]));
  const leavingOut = (names: Obstacles['withRows']): string =>
    [...new Set(names.map((name) => exclusions.get(keyOf(name))))].join(' ');
  const found = [...problems];
  if (withRows.length > 0 && !truncate) {
    const cause = `The target already has rows in ${listOf(withRows.map(showTable))}.`;
    const next = `to remove the rows of all tables that are copied, add --truncate. A table that is to stay as it is, such as the migrations' own, is left out with: ${leavingOut(withRows)}`;
    found.push(new UsageError(cause, next).message);
  }
  if (referrers.length > 0) {
    const parents = leavingOut(referrers.map(({ parent }) => parent));
    const next = `remove the rows that refer, or keep those that they refer to with: ${parents}`;
    found.push(new UsageError(describeReferrers(referrers), next).message);
  }
  const isEmptied = truncate && withRows.length > 0;
  return {
    problems: found,
    warnings: isEmptied ? [`--truncate removes the rows of ${listOf(withRows.map(showTable))}.`] : [],
  };
}

/** For rows that have come since the checks. */
export function refuseReferrers(referrers: Referrer[]): void {
  if (referrers.length > 0)
    throw new UsageError(describeReferrers(referrers), 'remove the rows that refer, then run again');
}

function describeReferrers(referrers: Referrer[]): string {
  const pairs = new Set(referrers.map(({ child, parent }) => `${showName(child)} to ${showTable(parent)}`));
  return `Rows of tables outside the copy refer to tables that --truncate would empty: ${listOf([...pairs])}.`;
}
