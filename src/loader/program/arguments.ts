import { UsageError } from '../../system/errors.js';

/** A command line in the style of SAP's tools. Options that nobody asks for are passed over. */
export class Arguments {
  constructor(
    private readonly words: readonly string[],
    readonly usage: string,
  ) {}

  has(option: string): boolean {
    return this.positionOf(option) >= 0;
  }

  /** The values of an option that is written `option=value`, and may be repeated. */
  all(option: string): string[] {
    return this.words.filter((word) => word.startsWith(`${option}=`)).map((word) => word.slice(option.length + 1));
  }

  optional(option: string): string | undefined {
    return this.has(option) ? this.required(option) : undefined;
  }

  /** The word that stands `distance` words after the option. */
  required(option: string, distance = 1): string {
    const position = this.positionOf(option);
    if (position < 0) throw this.wrongCall(`The option ${option} is missing.`);
    const value = this.words[position + distance];
    if (value === undefined) throw this.wrongCall(`The option ${option} lacks a value.`);
    return value;
  }

  wrongCall(cause: string): UsageError {
    return new UsageError(cause, `call it as\n${this.usage}`);
  }

  /** The command line as it may be logged. */
  masked(): string {
    return this.words.map((word, position) => (this.isKey(position) ? '********' : word)).join(' ');
  }

  private positionOf(option: string): number {
    return this.words.findIndex((word, position) => word === option && !this.isKey(position));
  }

  private isKey(position: number): boolean {
    return this.words[position - 1]?.toLowerCase() === '-k';
  }
}
