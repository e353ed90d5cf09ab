// The workflow types. Their names stand in stored histories.
export { copy } from './copy.js';
export { host } from './host.js';
export { prepare } from './prepare.js';
export { schema, views } from './solo.js';
export { splitTable } from './split-table.js';
export { measure, verify } from './verify.js';
