#!/usr/bin/env node
import { r3ta } from '../commands/r3ta/r3ta.js';
import { runTool } from '../program/run.js';

await runTool(r3ta);
