import { hostname } from 'node:os';
import { monitorFileName } from '../../config/monitor.js';
import { isHostName } from '../../planning/commands.js';
import { didYouMean } from '../../planning/lookup.js';
import { UsageError } from '../../system/errors.js';
import { readIfPresent } from '../../system/files.js';
import type { OpenCopy } from './call.js';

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
  const lost = await originOfFolder(opened, host, hosts);
  const failover = `distmon failover ${lost ?? 'LOST_HOST'} --to ${host}`;
  throw new UsageError(
    `${named === undefined ? `This machine, ${host},` : host} is not a host of the copy.${lost ? '' : didYouMean(host, hosts)}`,
    lost
      ? `to let ${host} take over from ${lost}, run: ${failover}`
      : `name one of ${hosts.join(', ')} with --host. To let ${host} take over from a host that is lost, run: ${failover}`,
  );
}

/** With Distribution Monitor, a replacement is made by copying the lost host's folder, whose files still tell whose it was. */
async function originOfFolder({ commDir }: OpenCopy, host: string, hosts: string[]): Promise<string | undefined> {
  const files = ['export_journal.jsonl', monitorFileName('export')].map((name) => commDir.hostPath(host, name));
  const text = (await Promise.all(files.map((path) => readIfPresent(path).catch(() => '')))).join('\n');
  return hosts.find(
    (other) => text.includes(`"host":"${other}"`) || new RegExp(`^#.* of ${other}[.,] `, 'm').test(text),
  );
}
