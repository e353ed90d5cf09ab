import { randomUUID } from 'node:crypto';
import { rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { JournalReader } from '../commdir/journal.js';
import { isDataOnly } from '../config/choices.js';
import { dataDirOf, monitorFor } from '../config/monitor.js';
import { Problems } from '../config/problems.js';
import { checkInstallDir } from '../host/install-dir.js';
import { checkSapConnection } from '../host/sap-guard.js';
import { PHASES, type Phase } from '../planning/plan.js';
import { checkPreparation } from '../prepare/context.js';
import { bytesText } from '../status/figures.js';
import { freeBytes, nearestExisting } from '../system/disk.js';
import { messageOf, UserError } from '../system/errors.js';
import { VERSION } from '../system/version.js';
import { checkDbType } from '../tools/db-type.js';
import { foldersOf, openToolbox, type PhaseSettings } from '../tools/host-setup.js';
import type { Toolbox } from '../tools/toolbox.js';
import { findEndpoint } from '../workers/endpoint.js';
import { checkPeers, readPeers } from '../workers/peers.js';
import { connectClient } from '../workers/temporal.js';
import { findTemporal } from '../workers/temporal-binary.js';
import { type Call, type OpenCopy, openCopy } from './common/call.js';
import { checkTargetAhead } from './common/check-ahead.js';
import { checkSource } from './common/check-source.js';
import { checkProfilesDiffer, hasImportBegun } from './common/checks.js';
import { bytesToExport, checkDumpSpace } from './common/dump-space.js';
import { EXIT, type Outcome } from './common/outcome.js';
import { testConnection } from './common/test-connection.js';
import { knownHosts, thisHost } from './common/this-host.js';
import { toolboxHere } from './start-copy/check.js';

/** A finding that is no fault, and is worth knowing. */
class Caution extends Error {}

type Check = () => Promise<string>;

const LEAST_RETENTION_DAYS = 7;

export async function doctor(call: Call<{ host?: string }>): Promise<Outcome> {
  const { flags, listener } = call;
  const opened = await openCopy(call);
  const journal = await opened.commDir.readJournal();
  const isEveryHost = opened.settings.options.local && flags.host === undefined;
  const hosts = isEveryHost ? await knownHosts(opened) : [await thisHost(opened, flags.host, 'spares too')];
  const tools = journal?.plan.tools ?? opened.settings.options.tools;
  const hasDatabasesToCheck = tools === 'builtin' && !(journal && hasImportBegun(journal));
  const checks: Check[] = [
    () => checkWritable(opened.commDir.root).then(() => `commDir ${opened.commDir.root} can be written.`),
    ...(journal ? [] : [() => checkConfiguration(opened)]),
    ...hosts.flatMap((host) => PHASES.flatMap((phase) => checksOfPhase(opened, journal, host, phase))),
    ...(hasDatabasesToCheck ? [() => checkDatabases(opened, journal)] : []),
    () => checkServer(opened),
    () => checkVersions(opened),
  ];
  let faults = 0;
  for (const check of checks) {
    const line = await check().then(
      (finding) => `ok    ${finding}`,
      (error: unknown) => `${error instanceof Caution ? 'note' : 'FAIL'}  ${messageOf(error)}`,
    );
    if (line.startsWith('FAIL')) faults++;
    listener.result([line.replaceAll('\n', '\n    ')]);
  }
  const verdict = faults === 0 ? 'ready' : `${faults} of ${checks.length} checks failed`;
  return { exitStatus: faults === 0 ? EXIT.complete : EXIT.failed, lines: [`${hosts.join(', ')}: ${verdict}.`] };
}

async function checkConfiguration({ settings, commDir }: OpenCopy): Promise<string> {
  if (!settings.options.hostNames)
    throw new Caution(
      'The copy is not prepared, so the tools and folders of this host are not known. Run this again after distmon prepare.',
    );
  const problems = new Problems();
  await checkPreparation(settings, commDir, problems);
  problems.throwIfAny();
  if (problems.warnings.length > 0) throw new Caution(problems.warnings.join('\n  '));
  return 'Options, lists and the tools of the preparation are in order.';
}

function checksOfPhase(opened: OpenCopy, journal: JournalReader | undefined, host: string, phase: Phase): Check[] {
  const { settings, commDir } = opened;
  const hostPhase: PhaseSettings = { settings, host, phase, profilePhase: 'export' };
  if (!journal && !settings.options.hostNames) return [];
  const tools = journal?.plan.tools ?? settings.options.tools ?? 'sap';
  const readMonitor = async (of: Phase = phase): ReturnType<typeof commDir.readMonitor> =>
    journal ? commDir.readMonitor(host, of) : monitorFor(settings, host, of);
  const readFolders = async (): Promise<ReturnType<typeof foldersOf>> => {
    const monitor = await readMonitor();
    if (dataDirOf(monitor) === undefined) throw new UserError(`${host}.dataDirs is not set.`);
    return foldersOf(hostPhase, monitor);
  };
  const connection: Check = async () => `${host}: ${await testConnection(hostPhase, await readMonitor(), tools)}`;
  const target: Check = async () => {
    const open = async (each: Phase): Promise<Toolbox> =>
      openToolbox({ ...hostPhase, phase: each }, await readMonitor(each), 'sap');
    const toolbox = await open('import');
    if (Object.keys(toolbox.profile).length === 0) {
      throw new Caution(`${host}: no import profile is set, so the target is checked when the import starts.`);
    }
    if (journal) await checkSapConnection({ hostPhase: { ...hostPhase, commDir }, toolbox, journal });
    else if (settings.options.dbType) checkDbType(settings.options.dbType, toolbox, host);
    const source = journal ? undefined : await open('export').catch(() => undefined);
    if (source) checkProfilesDiffer(source, toolbox);
    return `${host}: the import's connection settings fit the target.`;
  };
  const folders: Check = async () => {
    const { dataDir, installDir } = await readFolders();
    for (const folder of [dataDir, installDir]) await checkWritable(nearestExisting(folder));
    await checkInstallDir(
      installDir,
      { planId: journal?.plan.id, host, phase },
      journal && (await commDir.hostsOf(journal.plan)).retired,
    );
    return `${host}: ${installDir} can be written.`;
  };
  const space: Check = async () => checkSpace(opened, journal, host, (await readFolders()).dataDir);
  return phase === 'export'
    ? [connection, folders, space]
    : [connection, ...(tools === 'sap' ? [target] : []), folders];
}

async function checkSpace(
  { settings, commDir }: OpenCopy,
  journal: JournalReader | undefined,
  host: string,
  dataDir: string,
): Promise<string> {
  const bytes = journal && (await bytesToExport(commDir, journal, host));
  if (bytes === undefined) {
    const need = journal
      ? 'Without EXT files, what it needs is not known.'
      : 'What it needs is known after the preparation.';
    throw new Caution(`${host}: ${dataDir} has ${bytesText(await freeBytes(dataDir))} free. ${need}`);
  }
  const problems = new Problems();
  const finding = await checkDumpSpace(
    { dataDirs: [dataDir], bytes },
    settings.options.skipSpaceCheck === true,
    problems,
  );
  if (problems.errors.length > 0) throw new UserError(`${host}: ${problems.errors[0]}`);
  if (problems.warnings.length > 0) throw new Caution(`${host}: ${problems.warnings[0]}`);
  return `${host}: ${finding}`;
}

/** A database that cannot be reached is the finding of another check. */
async function checkDatabases({ settings, commDir }: OpenCopy, journal: JournalReader | undefined): Promise<string> {
  const pairing = (journal?.plan ?? (await checkPreparation(settings, commDir, new Problems())))?.pairing;
  const open = (phase: Phase): Promise<Toolbox> => toolboxHere({ settings, commDir, journal, tools: 'builtin' }, phase);
  const toolbox = await open('export').catch(() => undefined);
  const check = {
    pairing,
    splits: [],
    prepared: journal && (await commDir.source.read()),
    openTarget: () => open('import'),
  };
  const problems = new Problems();
  const source = pairing && toolbox && (await checkSource({ ...check, toolbox }, problems));
  if (!source && !journal && isDataOnly(pairing)) problems.throwIfAny();
  if (!source)
    throw new Caution(['The databases were not checked against each other.', ...problems.errors].join('\n  '));
  const target = await checkTargetAhead({ settings, commDir, journal, pairing, source }, problems);
  problems.throwIfAny();
  if (problems.warnings.length > 0) throw new Caution(problems.warnings.join('\n  '));
  return target ? 'The source can be copied into the target.' : 'The source can be copied.';
}

async function checkServer({ commDir, listener }: OpenCopy): Promise<string> {
  const endpoint = await findEndpoint(commDir);
  if (!endpoint) {
    const { version } = await findTemporal(listener.say);
    throw new Caution(`No Temporal server is running. This machine can start one (Temporal CLI ${version}).`);
  }
  const client = await connectClient(endpoint);
  const { config } = await client.workflowService.describeNamespace({ namespace: endpoint.namespace });
  const finding = `The Temporal server at ${endpoint.connection.address} answers.`;
  const days = Number(config?.workflowExecutionRetentionTtl?.seconds ?? 0) / (24 * 3600);
  if (endpoint.isEmbedded || days >= LEAST_RETENTION_DAYS) return finding;
  throw new Caution(
    `${finding} It keeps a finished workflow for only ${Math.round(days * 24)} hours. The copy does not need it, but the Web UI does.`,
  );
}

async function checkVersions({ commDir }: OpenCopy): Promise<string> {
  await checkPeers(commDir);
  const peers = await readPeers(commDir);
  const versions = new Set([(await commDir.plan.read())?.preparedWith, ...peers.map(({ version }) => version)]);
  const others = [...versions].filter((version) => version !== undefined && version !== VERSION);
  if (others.length === 0) return `All that has run on this copy is distmon ${VERSION}, as here.`;
  throw new Caution(`This is distmon ${VERSION}. It can go on with the work of ${others.join(' and ')}.`);
}

async function checkWritable(folder: string): Promise<void> {
  const probe = join(folder, `.distmon-doctor-${randomUUID()}`);
  await writeFile(probe, 'probe').catch((error: unknown) => {
    throw new UserError(`${folder} cannot be written: ${messageOf(error)}`, 'give this user write access.');
  });
  await rm(probe);
}
