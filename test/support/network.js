import { execFileSync, spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { ROOT } from './sandbox.js';

const trial = ['--net', '--uts', 'ip', 'link', 'add', 'name', 'trial', 'type', 'veth', 'peer', 'name', 'twin'];
export const hasNamespaces = process.getuid?.() === 0 && spawnSync('unshare', trial).status === 0;

if (!hasNamespaces) console.warn('The test on several machines is skipped: it needs Linux, root and iproute2.');

/**
 * Makes machines that have a name and a network stack of their own, and share the file system. The first has the switch.
 * The machine that runs the test is not on that network, and all of it goes when the sandbox's processes end.
 */
export async function startMachines(box, names) {
  const machines = await Promise.all(names.map((name, index) => startMachine(box, name, `192.0.2.${index + 1}`)));
  const [first, ...others] = machines;
  first.ip('link add name switch type bridge', `address add ${first.address}/24 dev switch`, 'link set switch up');
  for (const machine of others) {
    const port = `to-${machine.name}`;
    first.ip(`link add name ${port} up master switch type veth peer name eth0 netns ${machine.pid}`);
    machine.ip(`address add ${machine.address}/24 dev eth0`, 'link set eth0 up');
    // The link stays up, so packets are lost without a word to either side.
    machine.cutOff = () => first.ip(`link set ${port} nomaster`);
    machine.reconnect = () => first.ip(`link set ${port} master switch`);
  }
  return machines;
}

async function startMachine(box, name, address) {
  const script = `hostname ${name} && ip link set lo up && echo ready && exec sleep infinity`;
  const holder = box.start(['--net', '--uts', 'sh', '-c', script], { program: ['unshare'] });
  await holder.says(/ready/);
  const enter = ['--target', String(holder.pid), '--net', '--uts'];
  return {
    name,
    address,
    pid: holder.pid,
    ip: (...commands) => execFileSync('nsenter', [...enter, 'ip', '-batch', '-'], { input: commands.join('\n') }),
    /** Starts distmon there. */
    start: (args, cwd) =>
      box.start(args, { cwd, program: ['nsenter', ...enter, process.execPath, join(ROOT, 'dist/cli/main.js')] }),
  };
}
