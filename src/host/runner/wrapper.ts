import { loadBundle } from '../../system/bundle.js';

loadBundle<typeof import('./serve-jobs.js')>('wrapper').serveJobs();
