import type { Plan } from '../planning/plan.js';
import type { RunOptions } from '../planning/run.js';
import { UsageError } from '../system/errors.js';
import type { Options } from './options.js';

interface RunWishes {
  tools: Plan['tools'];
  mode: RunOptions['mode'];
  /** Never taken from an earlier command, which may have had another target. */
  dropExisting?: boolean | undefined;
  /** What an earlier command settled. It holds where this one says nothing, since a host may know only commDir. */
  recorded?: RunOptions | undefined;
}

export function runOptionsOf(options: Options, { tools, mode, dropExisting, recorded }: RunWishes): RunOptions {
  if (options.verify === 'checksums' && tools === 'sap') {
    throw new UsageError(
      "verify=checksums needs the built-in tools: SAP's cannot read checksums from a database.",
      'set verify=counts.',
    );
  }
  const inMs = (seconds: number | undefined): number | undefined =>
    seconds === undefined ? undefined : seconds * 1000;
  return {
    mode,
    retries: options.retries ?? recorded?.retries ?? 2,
    retryDelayMs: inMs(options.retryDelay) ?? recorded?.retryDelayMs ?? 5000,
    heartbeatMs: inMs(options.heartbeatTimeout) ?? recorded?.heartbeatMs ?? 20_000,
    verify: options.verify ?? recorded?.verify ?? (tools === 'builtin' ? 'checksums' : 'counts'),
    dropExisting: dropExisting ?? false,
    // A host whose import starts days later must not be handed more to export, and its export may have ended.
    rebalance: mode === 'hosts' && (options.rebalance ?? recorded?.rebalance ?? false),
  };
}
