import { loadBundle } from '../system/bundle.js';

await loadBundle<typeof import('./serve-local.js')>('worker').serveLocal();
