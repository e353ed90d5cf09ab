/** The arguments of the command that ends the last `Next:` line of a run, as a shell would split them. */
export function advisedCommand({ output }) {
  const line = output.split('\n').findLast((text) => text.includes('Next: '));
  const [, command] = /: distmon (.*)$/.exec(line ?? '') ?? [];
  if (command === undefined) throw new Error(`No command is advised:\n${output}`);
  return command.match(/(?:'[^']*'|\S)+/g).map((word) => word.replaceAll("'", ''));
}
