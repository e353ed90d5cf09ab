// The workflow types. Their names stand in stored histories.
export { command } from './commands.js';
export { copy } from './copy.js';
export { failedPackage } from './failed-package.js';
export { follow } from './follow.js';
export { host, schema, views } from './host.js';
export { prepare } from './prepare.js';
export { rebalance } from './rebalance.js';
export { splitTable } from './split-table.js';
export { measure, verify } from './verify.js';
