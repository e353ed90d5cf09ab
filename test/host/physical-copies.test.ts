// A clone of the source is another database. The source itself never is, however it is reached.
import { afterAll, beforeAll, expect } from 'vitest';
import type { Inspection } from '../../src/formats/dbtool.js';
import { SourceGuard } from '../../src/host/source-guard.js';
import { resolveAddress } from '../../src/loader/postgres/connection/address.js';
import { IDENTITY, SERVER_STATE } from '../../src/loader/postgres/connection/identity.js';
import { withSession } from '../../src/loader/postgres/connection/session.js';
import { parsePostgresUrl } from '../../src/loader/postgres/connection/url.js';
import { messageOf } from '../../src/system/errors.js';
import { isSameServer, refuseSameDatabase } from '../../src/tools/same-database.js';
import { Toolbox } from '../../src/tools/toolbox.js';
import { test } from '../loader/postgres/cluster.js';
import { hostPhaseOf, prepare } from '../support/activities.js';
import { hasPostgres, startCluster } from '../support/postgres.js';
import { allowPhysicalCopies, startPhysicalCopy, unusedPort } from '../support/postgres-copies.js';
import { until } from '../support/sandbox.js';
import { Site } from '../support/site.js';
import { use } from '../support/use.js';

type Copy = Awaited<ReturnType<typeof startPhysicalCopy>>;

let primary: Awaited<ReturnType<typeof startCluster>>;
let standby: Copy;
let clone: Copy;
let restored: Copy;

beforeAll(async () => {
  if (!hasPostgres) return;
  primary = await startCluster({ settings: ['autovacuum = off'] });
  primary.createDatabase('erp', "CREATE USER dba PASSWORD 'pw'");
  primary.createDatabase('closed', 'REVOKE EXECUTE ON FUNCTION pg_control_system() FROM PUBLIC');
  allowPhysicalCopies(primary);
  standby = await startPhysicalCopy(primary, { isStandby: true });
  clone = await startPhysicalCopy(primary, { isStandby: true });
  clone.promote();
  restored = await startPhysicalCopy(primary);
});
afterAll(() => {
  for (const copy of [standby, clone, restored]) copy?.stop();
  primary?.destroy();
});

const asOwner = (url: string): string => url.replace('postgres@', 'dba:pw@');
const asStoredEarlier = ({ label, identity }: Inspection) => ({ label, identity: identity?.split(':', 2).join(':') });

function look(url: string): Promise<Inspection> {
  return withSession(resolveAddress(parsePostgresUrl(url), {}), async (session) => {
    const [found] = await session.all(`SELECT (${IDENTITY}) AS identity, (${SERVER_STATE}) AS "serverState"`);
    return { dbType: 'PG', label: session.label, objects: [], notCopied: [], ...(found as object) };
  });
}

async function check(source: string | object, target: string): Promise<string> {
  const first = typeof source === 'string' ? await look(source) : (source as Inspection);
  return look(target)
    .then((second) => refuseSameDatabase(first, second))
    .then(() => 'accepted', messageOf);
}

test.each(['erp', 'closed'])('before a copy of %s, its clones are told from it', async (name) => {
  const source = asOwner(primary.url(name));
  expect((await look(source)).identity).toMatch(name === 'erp' ? /^\d+:\d+:started=\d+:timeline=1$/ : /^unknown:/);
  for (const copy of [clone, restored]) expect(await check(source, asOwner(copy.url(name)))).toBe('accepted');
  expect(await check(source, primary.url('postgres'))).toBe('accepted');
  expect(await check(source, `${primary.url(name)}?host=${primary.folder}`)).toContain('is the source.');
  expect(await check(source, standby.url(name))).toContain('it is a standby');
  const earlier = asStoredEarlier(await look(primary.url(name)));
  expect(await check(earlier, source)).toContain('distmon 0.1.0 has not recorded');
  expect(await check(earlier, primary.url('postgres'))).toBe('accepted');
  expect(isSameServer(await look(source), await look(primary.url('postgres')))).toBe(true);
  expect(isSameServer(await look(source), await look(clone.url(name)))).toBe(false);
});

test("a standby's primary is refused, and a promoted clone is not", async () => {
  const source = await until('the standby has caught up', async () => {
    const found = await look(standby.url('erp'));
    return found.serverState.followedTimeline === 1 && found;
  });
  expect(await check(source, primary.url('erp'))).toMatch(/may be its primary.\n.*create a new database/);
  expect(await check(source, clone.url('erp'))).toBe('accepted');
  expect(await check(asOwner(standby.url('erp')), primary.url('erp'))).toContain('pg_read_all_stats');
  primary.psql('erp', 'GRANT pg_read_all_stats TO dba');
  await until(
    'the advice works',
    async () => (await check(asOwner(standby.url('erp')), clone.url('erp'))) === 'accepted',
  );
});

test('an import starts on a clone, and on the source not even after a restart or a failover', async () => {
  const site = use(new Site({ hosts: ['APP1'] }));
  await prepare(site);
  const { hostPhase } = await hostPhaseOf(site, 'APP1', 'import');
  const journal = await hostPhase.commDir.requireJournal();
  const admit = async (recorded: object, ownSource: string, target: string): Promise<string> => {
    await hostPhase.commDir.source.write(recorded);
    site.write('export.profile', [`DISTMON_DB_URL=${ownSource}`]);
    return new SourceGuard(hostPhase).admit(Toolbox.forUrl(target), journal).then(() => 'accepted', messageOf);
  };
  const [source, other, nobody] = [restored.url('erp'), clone.url('erp'), await unusedPort()];
  const unreachable = `postgres://postgres@127.0.0.1:${nobody}/erp`;
  const among = (...ports: number[]): string => `postgres://postgres@${ports.map((port) => `127.0.0.1:${port}`)}/erp`;
  const recorded = await look(source);
  expect(await admit(recorded, unreachable, among(nobody, clone.port))).toBe('accepted');
  expect(await admit(recorded, unreachable, among(clone.port, restored.port))).toContain('leads to the source');

  restored.restart();
  expect(await check(recorded, source)).toContain('may be the source after a restart');
  expect(await admit(recorded, source, asOwner(source))).toContain('leads to the source');
  expect(await admit(recorded, unreachable, source)).toContain('may be the source after a restart');
  expect(await admit(recorded, other, source)).toContain('may be the source after a restart');
  expect(await admit(asStoredEarlier(recorded), unreachable, source)).toContain('0.1.0');
  clone.restart();
  expect(await admit(recorded, source, other)).toBe('accepted');
  expect(await admit(asStoredEarlier(recorded), source, other)).toBe('accepted');

  const beforeFailover = await look(primary.url('erp'));
  standby.promote();
  expect(await admit(beforeFailover, unreachable, standby.url('erp'))).toContain("has taken the source's place");
});
