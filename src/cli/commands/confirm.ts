import { createInterface } from 'node:readline/promises';
import { UsageError } from '../../system/errors.js';

/** Has the operator vouch for what nothing can prove. Without a terminal, `next` says how to do that with `--yes`. */
export async function confirm(risk: string, question: string, next: string): Promise<void> {
  if (!process.stdin.isTTY) throw new UsageError(risk, next);
  const prompt = createInterface({ input: process.stdin, output: process.stderr });
  const reply = await prompt.question(`${risk}\n${question} [y/N] `).catch(() => '');
  prompt.close();
  if (!/^y(es)?$/i.test(reply.trim())) throw new UsageError('Nothing was changed.');
}
