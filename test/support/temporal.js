import { probePort } from '../../dist/system/ports.js';
import { findTemporal } from '../../dist/workers/temporal-binary.js';

/** Starts a Temporal server that is not distmon's own, as a process of the sandbox. Returns its address. */
export async function startTemporal(sandbox, settings = []) {
  const port = await probePort('127.0.0.1', 0);
  const config = ['frontend.enableServerVersionCheck=false', ...settings].flatMap((setting) => [
    '--dynamic-config-value',
    setting,
  ]);
  const program = [(await findTemporal(console.error)).path];
  await sandbox
    .start(['server', 'start-dev', '--headless', '--ip', '127.0.0.1', '--port', String(port), ...config], { program })
    .says(/Server: /);
  return `127.0.0.1:${port}`;
}
