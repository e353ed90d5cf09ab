import { FormatError } from './format-error.js';
import { joinLines, valuesOf } from './lines.js';

/** What a command file tells R3load: where a package's files are. */
export interface CommandFile {
  taskFile: string;
  strFile: string;
  template: string;
  /** Absent for a package that moves no rows. */
  dump?: { directory: string; tocFile: string; maxFileBytes: number };
  extFile?: string;
}

export const DEFAULT_DUMP_FILE_BYTES = 1000 * 1024 ** 2;

export function printCmd({ taskFile, strFile, template, dump, extFile }: CommandFile): string {
  return joinLines([
    `tsk: "${taskFile}"`,
    `icf: "${strFile}"`,
    `dcf: "${template}"`,
    dump ? `dat: "${dump.directory}" bs=1k fs=${printSize(dump.maxFileBytes)}` : 'dat: null',
    dump ? `dir: "${dump.tocFile}"` : 'dir: null',
    ...(extFile === undefined ? [] : [`ext: "${extFile}"`]),
  ]);
}

export function parseCmd(text: string): CommandFile {
  const optional = (key: string): string | undefined => pathIn(valuesOf(text, key)[0]);
  const required = (key: string): string => {
    const path = optional(key);
    if (path === undefined) throw new FormatError(`it has no "${key}:" line with a path`);
    return path;
  };
  const command: CommandFile = { taskFile: required('tsk'), strFile: required('icf'), template: required('dcf') };
  const directory = optional('dat');
  const extFile = optional('ext');
  if (directory !== undefined) {
    command.dump = { directory, tocFile: required('dir'), maxFileBytes: fileSizeIn(valuesOf(text, 'dat')[0] ?? '') };
  }
  return extFile === undefined ? command : { ...command, extFile };
}

function pathIn(value: string | undefined): string | undefined {
  if (value?.startsWith('"')) return value.slice(1, value.lastIndexOf('"')) || undefined;
  const path = value?.split(/[ \t]/)[0];
  return path === 'null' || path === '' ? undefined : path;
}

function fileSizeIn(value: string): number {
  const [, digits, unit = ''] = /[ \t]fs=(\d+)([KMG]?)/i.exec(value.slice(value.lastIndexOf('"') + 1)) ?? [];
  if (digits === undefined) return DEFAULT_DUMP_FILE_BYTES;
  return Number(digits) * 1024 ** ['', 'K', 'M', 'G'].indexOf(unit.toUpperCase());
}

function printSize(bytes: number): string {
  return bytes % 1024 ** 2 === 0 ? `${bytes / 1024 ** 2}M` : `${Math.ceil(bytes / 1024)}K`;
}
