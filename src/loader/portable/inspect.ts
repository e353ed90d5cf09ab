import type { Inspection } from '../../formats/dbtool.js';
import { noteProblem } from '../common/problems.js';
import { listObjects } from './objects.js';
import type { PortableSchema, TargetDialect } from './schema.js';

export type Findings = Pick<Inspection, 'objects' | 'notCopied' | 'problems' | 'warnings'>;

/** What an inspection says of a source whose target is of another kind. */
export function inspectPortable(schema: PortableSchema, peer: TargetDialect): Findings {
  const problems = [...schema.problems];
  const catalog = noteProblem(problems, () => peer.catalogOf(schema));
  const { notCopied } = catalog ?? schema;
  return {
    objects: catalog?.objects ?? listObjects(schema, peer.foldName),
    notCopied: notCopied.map(({ sentence }) => sentence),
    warnings: notCopied.filter(({ isProminent }) => isProminent).map(({ sentence }) => sentence),
    ...(problems.length > 0 && { problems }),
  };
}
