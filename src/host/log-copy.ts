import { appendFile, open } from 'node:fs/promises';
import { dirname } from 'node:path';
import type { Mask } from '../config/secrets.js';
import { makeFolder, readIfPresent, replaceFile, unlessMissing, writing } from '../system/files.js';

/** How many bytes of its log each copy stands for. Only the phase's own worker writes a copy. */
const copiedBytes = new Map<string, number>();
const turns = new Map<string, Promise<unknown>>();

/** Replaces the masked copy of a log, and returns the log as it is. */
export function copyWholeLog(log: string, copy: string, mask: Mask): Promise<string | undefined> {
  return inTurn(copy, async () => {
    const text = await readIfPresent(log, 'latin1');
    if (text === undefined) return undefined;
    await replace(copy, Buffer.from(mask(text), 'latin1'));
    copiedBytes.set(copy, text.length);
    return text;
  });
}

/** Adds what is new in a log that R3load still writes. A half-written line waits, since it may end in half a secret. */
export function copyNewLines(log: string, copy: string, mask: Mask): Promise<void> {
  return inTurn(copy, async () => {
    const handle = await open(log, 'r').catch(unlessMissing(undefined));
    if (!handle) return;
    try {
      const { size } = await handle.stat();
      const known = copiedBytes.get(copy) ?? 0;
      const start = known > size ? 0 : known;
      const { buffer, bytesRead } = await handle.read(Buffer.alloc(size - start), 0, size - start, start);
      const lines = buffer.toString('latin1', 0, buffer.subarray(0, bytesRead).lastIndexOf('\n') + 1);
      if (lines === '') return;
      const masked = Buffer.from(mask(lines), 'latin1');
      await (start === 0 ? replace(copy, masked) : writing(copy, () => appendFile(copy, masked)));
      copiedBytes.set(copy, start + lines.length);
    } finally {
      await handle.close();
    }
  });
}

/** A look at a running job must not overwrite the copy that its end has just made. */
function inTurn<T>(copy: string, work: () => Promise<T>): Promise<T> {
  const done = (turns.get(copy) ?? Promise.resolve()).then(work);
  turns.set(
    copy,
    done.then(
      () => undefined,
      () => undefined,
    ),
  );
  return done;
}

async function replace(copy: string, content: Buffer): Promise<void> {
  await makeFolder(dirname(copy));
  await replaceFile(copy, content, { durable: false });
}
