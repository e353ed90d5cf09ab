import { type ChildProcessByStdio, spawn } from 'node:child_process';
import type { Socket } from 'node:net';
import { parse } from 'node:path';
import type { Readable, Writable } from 'node:stream';
import type { KeeperOrder } from '../../formats/live.js';
import { builtinProgram, environmentFor } from './start.js';

/** A keeper does next to nothing, so it needs neither V8's compilers nor room for garbage. */
const SMALL = ['--jitless', '--no-expose-wasm', '--max-semi-space-size=1'];

/** Starts a keeper that outlives this process. If the keeper of that name lives, the new one ends at once. */
export function startKeeper(order: KeeperOrder, env: NodeJS.ProcessEnv): ChildProcessByStdio<Writable, Readable, null> {
  const [node, script] = builtinProgram('live');
  const keeper = spawn(node, [...SMALL, script, 'keep', order.name], {
    cwd: parse(script).root,
    env: environmentFor([node, script], env),
    stdio: ['pipe', 'pipe', 'ignore'],
    detached: true,
    windowsHide: true,
  });
  keeper.on('error', () => undefined).unref();
  keeper.stdin.on('error', () => undefined).end(JSON.stringify(order));
  if (order.token !== undefined) (keeper.stdout as Socket).unref();
  return keeper;
}
