#!/usr/bin/env node
import { r3szchk } from '../commands/r3szchk.js';
import { runTool } from '../program/run.js';

await runTool(r3szchk);
