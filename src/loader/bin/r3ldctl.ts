#!/usr/bin/env node
import { r3ldctl } from '../commands/r3ldctl.js';
import { runTool } from '../program/run.js';

await runTool(r3ldctl);
