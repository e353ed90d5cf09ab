import type { CatalogObject } from '../../../formats/dbtool.js';
import type { InspectRequest } from '../../interface.js';
import { type Findings, inspectPortable, listPortableObjects } from '../../portable/inspect.js';
import type { TargetDialect } from '../../portable/schema.js';
import { checkSource } from '../checks/check-source.js';
import type { Session } from '../connection/session.js';
import { portableReader } from '../portable-reader.js';
import { flatName } from '../schema/names.js';
import { choosePortableTables } from '../schema/portable-choice.js';
import { readRelations } from '../schema/relations.js';
import { readPortableSchema, readPortableTables } from '../schema/to-portable.js';

export async function inspectForPeer(
  session: Session,
  peer: TargetDialect,
  { role, options: choice, chooseTypes }: InspectRequest,
): Promise<Findings> {
  if (role === 'source') {
    const columnsOf = await chooseTypes(await portableReader(session));
    const findings = inspectPortable(await readPortableSchema(session, choice, columnsOf), peer);
    const { copied } = await choosePortableTables(session, choice);
    const whole = (await readRelations(session)).filter((table) => copied(flatName(table)) === 'whole');
    return { ...findings, problems: [...(findings.problems ?? []), ...checkSource(session, whole)] };
  }
  const own = listPortableObjects((await readPortableTables(session)).tables);
  // Whatever else holds a name is in the way too.
  const others = await session.all<CatalogObject>(
    `SELECT 'relation' AS kind, relname AS name, 'table:' || relname AS key, '' AS fingerprint
     FROM pg_class WHERE relnamespace = to_regnamespace('public') AND 'table:' || relname <> ALL ($1)`,
    [own.map(({ key }) => key)],
  );
  return { objects: [...own, ...others], notCopied: [] };
}
