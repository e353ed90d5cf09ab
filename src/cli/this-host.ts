import { hostname } from 'node:os';
import { isHostName } from '../planning/commands.js';
import { didYouMean } from '../planning/lookup.js';
import { UsageError } from '../system/errors.js';
import type { OpenCopy } from './invocation.js';

/** The hosts that the copy is known to have. None before the preparation on a machine that knows only commDir. */
export async function knownHosts({ settings, commDir }: OpenCopy): Promise<string[]> {
  const plan = await commDir.plan.read();
  return plan ? (await commDir.hostsOf(plan)).all : (settings.options.hostNames ?? []);
}

/** The host that this process acts as: the one named, or the one that has the machine's name, with or without domain. */
export async function thisHost(
  opened: OpenCopy,
  named: string | undefined,
  spares: 'spares too' | 'no spares',
): Promise<string> {
  const hosts = await knownHosts(opened);
  const machine = hostname().toUpperCase();
  const short = (name: string): string => name.split('.')[0] ?? name;
  const candidates = [...hosts, ...opened.settings.hosts.keys()];
  const host =
    named?.toUpperCase() ??
    candidates.find((name) => name === machine) ??
    candidates.find((name) => short(name) === short(machine)) ??
    short(machine);
  if (!isHostName(host))
    throw new UsageError(`${host} cannot be the name of a host.`, 'give a name of letters and digits with --host.');
  const mayBeSpare = spares === 'spares too' && (named !== undefined || candidates.includes(host));
  if (hosts.length === 0 || hosts.includes(host) || mayBeSpare) return host;
  throw new UsageError(
    `${named === undefined ? `This machine, ${host},` : host} is not a host of the copy.${didYouMean(host, hosts)}`,
    `name one of ${hosts.join(', ')} with --host.`,
  );
}
