import { join } from 'node:path';
import type { Baseline, KeeperOrder, Replication, SnapshotRecord } from '../formats/live.js';
import type { Alert, Following } from '../planning/follow.js';
import { RecordFile } from '../system/record-file.js';

/** It is written before anything is made in a database, and removed only after all of that. */
export interface ReplicationRecord extends Replication {
  /** The source as people know it. */
  source: string;
  walWarningBytes: number;
}

/** What a host has last seen in the two databases. */
export interface ReplicationReport {
  /** ISO 8601. */
  at: string;
  lagBytes?: number | undefined;
  heldBytes?: number | undefined;
  alerts: Alert[];
}

/** What commDir holds of a copy with `--snapshot` or `--follow`. */
export class LiveRecords {
  /** These two outlive the preparation, since they stand for something in the source. */
  readonly snapshot: RecordFile<SnapshotRecord>;
  readonly replication: RecordFile<ReplicationRecord>;
  /** The id of a snapshot that a keeper has found lost. */
  readonly loss: RecordFile<string>;
  readonly baseline: RecordFile<Baseline>;
  readonly report: RecordFile<ReplicationReport>;
  readonly following: RecordFile<Following>;
  /** The id of the last request for a cut-over. */
  readonly request: RecordFile<string>;

  constructor(private readonly info: string) {
    const ofThisTry = <Content>(name: string): RecordFile<Content> =>
      new RecordFile(join(info, 'measures', 'live', `${name}.json`));
    this.snapshot = new RecordFile(join(info, 'snapshot.json'));
    this.replication = new RecordFile(join(info, 'replication.json'));
    this.loss = ofThisTry('loss');
    this.baseline = ofThisTry('baseline');
    this.report = ofThisTry('report');
    this.following = ofThisTry('following');
    this.request = ofThisTry('request');
  }

  keeperFiles(id: string): KeeperOrder['files'] {
    return { record: this.snapshot.path, loss: this.loss.path, locks: join(this.info, 'locks', `keepers.${id}`) };
  }

  /** Undefined if none has been taken. */
  async snapshotState(): Promise<'held' | 'lost' | 'released' | undefined> {
    const record = await this.snapshot.read();
    if (!record?.token) return undefined;
    if (record.isReleased) return 'released';
    return (await this.loss.read()) === record.id ? 'lost' : 'held';
  }
}
