#!/usr/bin/env node
import { runDbtool } from '../commands/dbtool.js';

await runDbtool();
