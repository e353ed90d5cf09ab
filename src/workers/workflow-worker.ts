import { join } from 'node:path';
import type { CommDir } from '../commdir/commdir.js';
import { pause, unlessAborted, waitFor } from '../system/wait.js';
import { CopyClient } from './copy-client.js';
import type { Endpoint } from './endpoint.js';
import { checkPeers } from './peers.js';
import { connectClient, installRuntime, startWorkers } from './temporal.js';

interface Place {
  commDir: CommDir;
  workDir: string;
  endpoint: Endpoint;
}

const LOOK_MS = 500;

/** Runs the copy's workflows, and no R3load, until the signal is aborted. It follows commDir to a new copy. */
export async function serveWorkflows({ commDir, workDir, endpoint }: Place, signal: AbortSignal): Promise<void> {
  installRuntime(join(workDir, 'temporal_worker.log'));
  const currentId = async (): Promise<string | undefined> => (await commDir.identity.read())?.id;
  const serve = async (copyId: string): Promise<void> => {
    await checkPeers(commDir);
    const workers = await startWorkers(endpoint, {}, { commDir, copyId });
    try {
      const takeOver = connectClient(endpoint).then((client) => new CopyClient(client, commDir, copyId).takeOver());
      await unlessAborted(takeOver, signal);
      await waitFor(async () => (await currentId()) !== copyId, { intervalMs: LOOK_MS, signal });
    } finally {
      await workers.stop();
    }
  };
  for (; !signal.aborted; await pause(LOOK_MS, signal)) {
    // The hosts' workers run the workflows too, and say what is wrong.
    const copyId = await currentId().catch(() => undefined);
    if (copyId !== undefined) await serve(copyId).catch(() => undefined);
  }
}
