import { messageOf } from '../../system/errors.js';
import { Arguments } from './arguments.js';
import { Log } from './log.js';

export interface Tool {
  name: string;
  usage: string;
  /** The log prefix of errors that belong to no task. */
  area: string;
  run(args: Arguments, log: Log): Promise<void>;
}

export const FAILURE_STATUS = 2;

export async function runTool(tool: Tool): Promise<void> {
  const args = new Arguments(process.argv.slice(2), tool.usage);
  if (args.has('--help') || args.has('-h')) {
    process.stdout.write(`Usage:\n${tool.usage}\n`);
    return;
  }
  const log = new Log(tool.name);
  try {
    log.start(args.optional('-l'), args.masked());
    await tool.run(args, log);
  } catch (error) {
    log.error(tool.area, messageOf(error));
  }
  log.end();
  // process.exit would skip the driver's finalizers, which close the database and remove its side files.
  process.exitCode = log.errors === 0 ? 0 : FAILURE_STATUS;
}
