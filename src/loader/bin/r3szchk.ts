#!/usr/bin/env node
import { loadBundle } from '../../system/bundle.js';

await loadBundle<typeof import('../commands/programs.js')>('tools').programs.r3szchk();
