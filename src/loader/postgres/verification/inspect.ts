import type { CatalogObject, Inspection } from '../../../formats/dbtool.js';
import { UserError } from '../../../system/errors.js';
import type { StoredSizes } from '../../common/types.js';
import type { InspectRequest } from '../../interface.js';
import { checkSource } from '../checks/check-source.js';
import { checkTarget } from '../checks/check-target.js';
import { type Needs, readNeeds } from '../checks/needs.js';
import { IDENTITY, SERVER_STATE } from '../connection/identity.js';
import type { Session } from '../connection/session.js';
import { FREE_CONNECTIONS } from '../connection/spare-sessions.js';
import { isCopied } from '../schema/entries.js';
import { listOmissions } from '../schema/omissions.js';
import { dumpSchema } from '../schema/pg-dump.js';
import { UnfitPgDumpError } from '../schema/pg-dump-program.js';
import { readRelations } from '../schema/relations.js';
import { readSizes } from '../schema/sizes.js';
import { readSourceSchema } from '../schema/source-schema.js';
import { listEarlierObjects } from './earlier-objects.js';
import { hasStoodStill, type Moment, readMoment } from './moment.js';
import { listSourceObjects, listTargetObjects } from './objects.js';

type Findings = Omit<Inspection, 'dbType' | 'label'>;

export async function inspect(session: Session, request: InspectRequest): Promise<Omit<Inspection, 'dbType'>> {
  const { role, options, peer } = request;
  if (role === 'target') await refuseReadOnly(session);
  const [server] = await session.all<Pick<Inspection, 'identity' | 'serverState' | 'freeConnections'>>(SERVER);
  const head = { label: session.label, ...server };
  if (peer) {
    const { inspectForPeer } = await import('./inspect-portable.js');
    return { ...head, ...(await inspectForPeer(session, peer, request)) };
  }
  if (options.isEarlier) {
    const problems = role === 'source' ? checkSource(session, await readRelations(session)) : [];
    return { ...head, objects: listEarlierObjects(await dumpSchema(session, true)), notCopied: [], problems };
  }
  if (role === 'source') return { ...head, ...(await inspectSource(session, request)) };
  // Comparing and checking try things out, which the source must be spared even if a profile leads to it.
  const source = request.source?.identity === server?.identity ? undefined : request.source;
  return { ...head, ...(await inspectTarget(session, { ...request, source })) };
}

/** The earlier answer, if the source's server has committed nothing since. */
export async function unchangedSource(
  session: Session,
  { role, check, source }: InspectRequest,
): Promise<Inspection | undefined> {
  if (role !== 'source' || check || !source?.moment) return undefined;
  return hasStoodStill(source.moment as Moment, await readMoment(session)) ? source : undefined;
}

async function inspectSource(session: Session, { options, check, isBrief }: InspectRequest): Promise<Findings> {
  const moment = await readMoment(session);
  let sizes: StoredSizes | undefined;
  const schema = await readSourceSchema(session, options, async () => {
    if (check) sizes = await readSizes(session);
  });
  const withSize = (object: CatalogObject): CatalogObject =>
    sizes && object.kind === 'table' && !object.hasNoData
      ? { ...object, bytes: sizes.objects.get(object.name) }
      : object;
  const unavailable = schema.leftOut.withoutData.some(({ isUnavailable }) => isUnavailable);
  const notCopied = (await listOmissions(session, schema, options)).map(({ sentence }) => sentence);
  return {
    objects: (await listSourceObjects(session, schema, isBrief)).map(withSize),
    moment,
    notCopied,
    problems: [...schema.problems, ...checkSource(session, schema.relations, schema.withData, schema.entries)],
    warnings: unavailable ? notCopied.filter((sentence) => sentence.includes('on a standby')) : [],
    needs: await readNeeds(session, schema, options),
  };
}

async function inspectTarget(session: Session, { check, source }: InspectRequest): Promise<Findings> {
  const problems: string[] = [];
  const dumped = await dumpSchema(session).catch((error: unknown) => {
    if (!(error instanceof UnfitPgDumpError)) throw error;
    problems.push(error.message);
    return [];
  });
  const objects = await listTargetObjects(session, dumped.filter(isCopied), check ? undefined : source?.objects);
  const found = check && source?.needs ? await checkTarget(session, source.needs as Needs) : undefined;
  return { objects, notCopied: [], ...found, problems: [...problems, ...(found?.problems ?? [])] };
}

const SERVER = `
  SELECT (${IDENTITY}) AS identity, (${SERVER_STATE}) AS "serverState", (${FREE_CONNECTIONS}) AS "freeConnections"`;

async function refuseReadOnly(session: Session): Promise<void> {
  const isReadOnly = await session.value(
    "SELECT pg_is_in_recovery() OR reset_val::bool FROM pg_settings WHERE name = 'default_transaction_read_only'",
  );
  if (isReadOnly) {
    throw new UserError(`${session.label} is a standby or is set to read only.`, 'name a database that can be written');
  }
}
