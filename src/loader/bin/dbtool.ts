#!/usr/bin/env node
import { runDbtool } from '../dbtool/dbtool.js';

await runDbtool();
