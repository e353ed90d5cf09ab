import { UserError } from '../../../system/errors.js';
import { SqlError } from '../connection/errors.js';
import type { Session } from '../connection/session.js';
import type { Needs } from './needs.js';

const MOST_SHOWN = 3;
/** Other checks find these: a name that is taken, a lacking right, or a lacking role or extension. */
const NOT_THE_RELEASE = /already exists|^permission denied|^must be |^role ".*" does not exist|extension/;
const OUT_OF_LOCKS = '53200';

/** Only the earlier server knows whether it understands the definitions, so it tries them all, and commits none. */
export async function checkDowngrade(session: Session, { release, statements }: Needs): Promise<UserError[]> {
  if (session.release >= release) return [];
  const refusals: string[] = [];
  await session.rolledBack(async () => {
    for (const { name, sql } of statements) {
      // By itself, since a syntax error anywhere in a script keeps all of it from running.
      await session.run('SAVEPOINT one');
      try {
        await session.run(`${sql};\nRELEASE one`);
      } catch (error) {
        if (!(error instanceof SqlError)) throw error;
        if (error.code === OUT_OF_LOCKS) return;
        await session.run('ROLLBACK TO one; RELEASE one');
        // What follows may fail only for want of this object, which says nothing about the release.
        if (NOT_THE_RELEASE.test(error.reason) && !/^(acl|default acl) /.test(name)) return;
        if (!NOT_THE_RELEASE.test(error.reason)) refusals.push(`${name} (${error.reason})`);
        if (refusals.length === MOST_SHOWN) return;
      }
    }
  });
  if (refusals.length === 0) return [];
  return [
    new UserError(
      `${session.label} is PostgreSQL ${session.release}, and refuses definitions of the source, which is ${release}: ${refusals.join('; ')}.`,
      `copy to PostgreSQL ${release} or later, or leave these objects out with --exclude or --no-acl.`,
    ),
  ];
}
