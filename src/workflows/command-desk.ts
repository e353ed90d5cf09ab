import { log, setHandler } from '@temporalio/workflow';
import { type Answer, COMMAND_TYPES, type Command, parseCommand } from '../planning/commands.js';
import { commandSignal, commandUpdate } from './messages.js';

export interface Request {
  command: Command;
  reply(answer: Answer): void;
}

/** Takes the operator's signals and updates, refuses malformed ones, and queues the rest to be done one at a time. */
export class CommandDesk {
  readonly requests: Request[] = [];
  /** The last few answers, since a signal has no other way to show one. */
  readonly recent: string[] = [];
  taken = 0;

  constructor(private readonly onAnswer: () => void) {
    for (const type of COMMAND_TYPES) {
      setHandler(commandSignal(type), (payload) => this.take(type, payload, () => undefined));
      setHandler(commandUpdate(type), (payload) => new Promise<Answer>((reply) => this.take(type, payload, reply)));
    }
  }

  take(type: Command['type'], payload: unknown, onReply: (answer: Answer) => void): void {
    const reply = (answer: Answer): void => {
      for (const reason of answer.refused) log.warn(`Refused ${type}: ${reason}`);
      const lines = [...answer.done, ...answer.refused.map((reason) => `Refused ${type}: ${reason}`)];
      this.recent.push(...lines.slice(0, MAX_RECENT).map((line) => line.slice(0, 300)));
      this.recent.splice(0, this.recent.length - MAX_RECENT);
      this.onAnswer();
      onReply(answer);
    };
    this.taken++;
    const command = parseCommand(type, payload);
    if (typeof command === 'string') reply({ done: [], refused: [command] });
    else this.requests.push({ command, reply });
  }
}

const MAX_RECENT = 10;
