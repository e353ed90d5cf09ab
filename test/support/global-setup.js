import { findTemporal } from '../../dist/workers/temporal-binary.js';

/** Fetches the Temporal CLI once, before tests that run side by side would each do so. */
export default async function setup() {
  process.env.DISTMON_TEMPORAL_BIN = (await findTemporal(console.error)).path;
  // Nothing else is fetched, and reading more certificates doubles the start-up of each of some thousand processes.
  delete process.env.NODE_EXTRA_CA_CERTS;
}
