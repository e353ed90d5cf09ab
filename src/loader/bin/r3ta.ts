#!/usr/bin/env node
import { r3ta } from '../prepare/r3ta.js';
import { runTool } from '../program/run.js';

await runTool(r3ta);
