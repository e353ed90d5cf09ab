#!/usr/bin/env node
import { loadBundle } from '../system/bundle.js';

await loadBundle<typeof import('./run.js')>('cli').run();
