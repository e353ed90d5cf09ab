import { CommanderError } from 'commander';
import { EXIT } from '../operations/common/outcome.js';
import { errorCode, messageOf, UsageError, UserError } from '../system/errors.js';
import { runProgram } from './program.js';
import { Terminal } from './terminal.js';

export async function run(): Promise<never> {
  const terminal = new Terminal();
  // A closed terminal or pipe must not end the process before it has stopped its workers and its server.
  for (const stream of [process.stdout, process.stderr]) stream.on('error', () => undefined);

  const status = await runProgram(process.argv.slice(2), terminal).catch((error: unknown) => {
    if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.complete : EXIT.usage;
    // The system's own errors, such as a full disk, name their cause. Anything else is a fault of distmon's.
    const isExplained = error instanceof UserError || /^E[A-Z]+$/.test(errorCode(error) ?? '');
    terminal.say(isExplained || !(error instanceof Error) ? messageOf(error) : `distmon has a fault: ${error.stack}`);
    return error instanceof UsageError ? EXIT.usage : EXIT.failed;
  });
  // A worker that could not reach its server to say goodbye would keep the process alive.
  await Promise.all([process.stdout, process.stderr].map((stream) => new Promise((done) => stream.write('', done))));
  process.exit(status);
}
