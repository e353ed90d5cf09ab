import { appendFileSync, mkdirSync } from 'node:fs';
import { dirname } from 'node:path';

export interface Log {
  error(message: string): void;
  warning(message: string): void;
  info(message: string): void;
  /** A tool's command line. It goes to the file only. */
  command(message: string): void;
}

interface LogOptions {
  /** 0 nothing, 1 errors, 2 warnings too, 3 progress too, 4 and above everything. */
  level: number;
  /** Also gets each error, warning and progress message, whatever the level. */
  echo?: (message: string) => void;
}

/** A log that appends to its file at once, so that a killed process loses no line. */
export function openLog(path: string, { level, echo }: LogOptions): Log {
  const at =
    (needed: number, label: string, prefix?: string) =>
    (message: string): void => {
      if (prefix !== undefined) echo?.(prefix + message);
      if (level >= needed) appendLine(path, `${label}: ${new Date().toISOString()} ${message}`);
    };
  return {
    error: at(1, 'ERROR', ''),
    warning: at(2, 'WARNING', 'Warning: '),
    info: at(3, 'INFO', ''),
    command: at(4, 'TRACE'),
  };
}

export function appendLine(path: string, line: string): void {
  try {
    mkdirSync(dirname(path), { recursive: true });
    appendFileSync(path, `${line}\n`);
  } catch {
    // A full disk under a log must not stop the copy, nor hide the error that was being logged.
  }
}
