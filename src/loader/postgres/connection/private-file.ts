import { existsSync, mkdtempSync, openSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const pathsByContent = new Map<string, string>();

/** The path of a file that only this user's processes can read, and that goes when this process ends. */
export function privateFile(content: string): string {
  const path = pathsByContent.get(content) ?? create(content);
  pathsByContent.set(content, path);
  return path;
}

function create(content: string): string {
  const folder = mkdtempSync(join(tmpdir(), 'distmon-libpq-'));
  const path = join(folder, 'file');
  const remove = (): void => rmSync(folder, { recursive: true, force: true });
  writeFileSync(path, content, { mode: 0o600 });
  if (!existsSync('/proc/self/fd')) {
    process.once('exit', remove);
    return path;
  }
  // A file that is open but has no name does not outlast even a killed process.
  const descriptor = openSync(path, 'r');
  remove();
  return join(realpathSync('/proc/self/fd'), String(descriptor));
}
