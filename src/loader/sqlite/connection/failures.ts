import { dirname } from 'node:path';
import { messageOf, UserError } from '../../../system/errors.js';
import { showName } from '../../common/sql.js';

const RESULT = {
  busy: 5,
  readOnly: 8,
  io: 10,
  corrupt: 11,
  full: 13,
  cannotOpen: 14,
  constraint: 19,
  mismatch: 20,
  notDatabase: 26,
};

/** While it fetches rows, the driver gives only SQLite's message. */
const RESULT_BY_MESSAGE: [RegExp, number][] = [
  [/^database is locked/, RESULT.busy],
  [/^attempt to write a readonly database/, RESULT.readOnly],
  [/^disk I\/O error/, RESULT.io],
  [/^(database disk image is malformed|malformed database schema|fts5: corrupt)/, RESULT.corrupt],
  [/^database or disk is full/, RESULT.full],
  [/^unable to open database file/, RESULT.cannotOpen],
  [/^file is not a database/, RESULT.notDatabase],
];

/** An error with advice if the fault lies with the file, and otherwise the error itself. */
export function explainFailure(path: string, error: unknown): unknown {
  const said = `(${messageOf(error)})`;
  switch (resultOf(error)) {
    case RESULT.busy:
      return new UserError(`${path} is locked by another program.`, 'close that program, then run again');
    case RESULT.full:
    case RESULT.io:
      return new UserError(
        `Cannot read or write ${path} ${said}.`,
        `check the disk and free space of ${dirname(path)} and of the temporary folder, then run again`,
      );
    case RESULT.cannotOpen:
      return new UserError(`Cannot open ${path} or a file beside it ${said}.`, 'check their permissions');
    case RESULT.readOnly:
      return new UserError(
        `${path} needs a write that is not allowed here ${said}.`,
        'if a crash left a journal beside it, open it once with its own program; otherwise check its permissions',
      );
    case RESULT.corrupt:
    case RESULT.notDatabase:
      return new UserError(`${path} is damaged ${said}.`, 'examine it with PRAGMA integrity_check');
    default:
      return error;
  }
}

export function isRejectedRow(error: unknown): boolean {
  const result = resultOf(error);
  return result === RESULT.constraint || result === RESULT.mismatch;
}

/** For a failure to read the table. `reason` is an error that has no advice yet, or a clause. */
export function unreadableTable(path: string, table: string, reason: unknown): UserError {
  if (reason instanceof UserError) return reason;
  return new UserError(
    `The table ${showName(table)} in ${path} cannot be read: ${messageOf(reason)}.`,
    "leave it out with --exclude, or have the source's own program copy its rows into a plain table",
  );
}

function resultOf(error: unknown): number | undefined {
  if (typeof error === 'object' && error !== null && 'errcode' in error) return Number(error.errcode) & 0xff;
  return RESULT_BY_MESSAGE.find(([message]) => message.test(messageOf(error)))?.[1];
}
