#!/usr/bin/env node
import { r3load } from '../commands/r3load/r3load.js';
import { runTool } from '../program/run.js';

await runTool(r3load);
