import { findTemporal } from '../../src/workers/temporal-binary.js';

/** Fetches the Temporal CLI once, before tests that run side by side would each do so. */
export default async function setup() {
  process.env.DISTMON_TEMPORAL_BIN = (await findTemporal(console.error)).path;
  // Reading more certificates doubles the start-up of each of some thousand processes. Only the install test needs them.
  process.env.DISTMON_TEST_CA_CERTS = process.env.NODE_EXTRA_CA_CERTS ?? '';
  delete process.env.NODE_EXTRA_CA_CERTS;
}
