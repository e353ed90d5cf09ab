import type { CatalogOptions } from '../../common/types.js';
import type { Session } from '../connection/session.js';
import { countLargeObjects } from './oids.js';

/** What a copy says that leaves the large objects out. */
export async function listOmitted(session: Session, { isEarlier }: CatalogOptions): Promise<string[]> {
  const count = await countLargeObjects(session);
  const reason = isEarlier ? '' : ', since --include chooses only tables. With --exclude in its place they are';
  return count === 0 ? [] : [`${count} large object(s) are not copied${reason}.`];
}
