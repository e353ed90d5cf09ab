import { log, setDefaultSignalHandler, setHandler } from '@temporalio/workflow';
import { type Answer, COMMAND_TYPES, type Command, parseCommand } from '../planning/commands.js';
import { commandSignal, commandUpdate } from './messages.js';

interface Request {
  command: Command;
  reply(answer: Answer): void;
}

const DESCRIPTIONS: Record<Command['type'], string> = {
  reset: 'Tries failed packages again: {"packages": ["NAME"]} or {"failed": true}',
  skip: 'Goes on without packages: {"packages": ["NAME"]}',
  redo: 'Imports packages again: {"packages": ["NAME"], "export": true}',
  'set-jobs': 'Changes job numbers: {"host": "NAME", "export": 2, "import": 2}',
  failover: 'Gives the packages of a stopped host to another: {"host": "NAME", "to": "NAME"}',
  pause: 'Starts no new jobs',
  resume: 'Starts jobs again after a pause',
  cancel: 'Stops all R3load processes',
  cutover: 'Ends a copy that is following. The application must be stopped',
};

/** Takes the operator's signals and updates, refuses malformed ones, and queues the rest to be done one at a time. */
export class CommandQueue {
  private readonly requests: Request[] = [];
  private refusal: string | undefined;

  /** `onAnswer` gets each answer, since a signal has no other way to show one. */
  constructor(private readonly onAnswer: (lines: string[]) => void) {
    for (const type of COMMAND_TYPES) {
      const description = DESCRIPTIONS[type];
      setHandler(commandSignal(type), (payload) => this.add(type, payload), { description });
      setHandler(commandUpdate(type), (payload) => new Promise<Answer>((reply) => this.add(type, payload, reply)), {
        description,
      });
    }
    setDefaultSignalHandler((name) => {
      if (!name.startsWith('_')) onAnswer([`Refused ${name}: the signals are ${COMMAND_TYPES.join(', ')}.`]);
    });
  }

  get hasNext(): boolean {
    return this.requests.length > 0;
  }

  next(): Request | undefined {
    return this.requests.shift();
  }

  add(type: Command['type'], payload: unknown, onReply?: (answer: Answer) => void): void {
    const reply = (answer: Answer): void => {
      const refusals = answer.refused.map((reason) => `Refused ${type}: ${reason}`);
      for (const line of refusals.slice(0, 10)) log.warn(line);
      this.onAnswer([...answer.done, ...refusals]);
      onReply?.(answer);
    };
    const command = this.refusal ?? parseCommand(type, payload);
    if (typeof command === 'string') reply({ done: [], refused: [command] });
    else this.requests.push({ command, reply });
  }

  /** Refuses every command for this reason, those in the queue too, until it is called without one. */
  refuseAll(reason: string | undefined): void {
    this.refusal = reason;
    if (reason) for (const { reply } of this.requests.splice(0)) reply({ done: [], refused: [reason] });
  }
}
