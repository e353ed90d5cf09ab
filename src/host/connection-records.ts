import type { CommDir } from '../commdir/commdir.js';
import type { ConnectionSettings, Phase } from '../planning/plan.js';
import { listIfPresent } from '../system/files.js';
import { RecordFile } from '../system/record-file.js';
import { connectionId } from '../tools/connection-settings.js';

/** Connection settings that a phase of a host has given SAP's R3load. It is written before the first such call. */
export interface ConnectionRecord {
  host: string;
  phase: Phase;
  settings: ConnectionSettings;
  /** Set if the operator has said that the target stands in the source's place. */
  inPlace?: boolean | undefined;
}

/** What release 0.1.0 kept: one hash for the preparation, and the latest for each phase of each host. */
export interface EarlyRecord {
  /** Both are absent for the preparation. */
  host?: string | undefined;
  phase?: Phase | undefined;
  mark: string;
}

export async function readConnectionRecords(
  commDir: CommDir,
): Promise<{ records: ConnectionRecord[]; early: EarlyRecord[] }> {
  const [records, early]: [ConnectionRecord[], EarlyRecord[]] = [[], []];
  for (const name of (await listIfPresent(pathOf(commDir))).filter((file) => file.endsWith('.json'))) {
    const content = await new RecordFile<ConnectionRecord | string>(pathOf(commDir, name)).read();
    const [, host, phase] = FILE_NAME.exec(name) ?? [];
    if (typeof content === 'string') early.push({ host, phase: phase as Phase | undefined, mark: content });
    else if (content) records.push(content);
  }
  return { records, early };
}

export function connectionFile(commDir: CommDir, record: ConnectionRecord): RecordFile<ConnectionRecord> {
  return new RecordFile(pathOf(commDir, `${record.host}.${record.phase}.${connectionId(record.settings)}.json`));
}

/** The paths of the records of one phase of one host. */
export async function connectionRecordsOf(commDir: CommDir, host: string, phase: Phase): Promise<string[]> {
  const isOwn = (name: string): boolean => FILE_NAME.exec(name)?.slice(1, 3).join() === [host, phase].join();
  return (await listIfPresent(pathOf(commDir))).filter(isOwn).map((name) => pathOf(commDir, name));
}

const FILE_NAME = /^(.+)\.(export|import)(?:\.[0-9a-f]{16})?\.json$/;

function pathOf(commDir: CommDir, ...names: string[]): string {
  return commDir.path('info', 'measures', 'connections', ...names);
}
