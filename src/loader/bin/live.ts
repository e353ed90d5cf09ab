import { loadBundle } from '../../system/bundle.js';

await loadBundle<typeof import('../postgres/live/program.js')>('live').runLive(process.argv[2] ?? '');
