import { messageOf } from '../../system/errors.js';
import { Arguments } from './arguments.js';
import { Log, type Streams } from './log.js';

export interface Tool {
  name: string;
  usage: string;
  /** The log prefix of errors that belong to no task. */
  area: string;
  run(args: Arguments, log: Log): Promise<void>;
}

export const FAILURE_STATUS = 2;

export async function runTool(tool: Tool): Promise<void> {
  // process.exit would skip the driver's finalizers, which close the database and remove its side files.
  process.exitCode = await callTool(tool, process.argv.slice(2), process);
}

/** Returns the exit status. */
export async function callTool(tool: Tool, words: string[], streams: Streams): Promise<number> {
  const args = new Arguments(words, tool.usage);
  if (args.has('--help') || args.has('-h')) {
    streams.stdout.write(`Usage:\n${tool.usage}\n`);
    return 0;
  }
  const log = new Log(tool.name, streams);
  try {
    log.start(args.optional('-l'), args.masked());
    await tool.run(args, log);
  } catch (error) {
    log.error(tool.area, messageOf(error));
  }
  log.end();
  return log.errors === 0 ? 0 : FAILURE_STATUS;
}
