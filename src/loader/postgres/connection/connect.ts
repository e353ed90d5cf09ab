import { lookup } from 'node:dns/promises';
import type pg from 'pg';
import { messageOf, UserError } from '../../../system/errors.js';
import { type Address, labelOf } from './address.js';
import { explainFailure, explainRefusal, isFromServer } from './errors.js';
import { type Login, logIn } from './log-in.js';
import { isSocket, serversOf } from './servers.js';

/** Why each server was passed over, by its label. */
type Failures = Map<string, unknown>;

const reached = new WeakMap<pg.Client, Address>();

/** Connects to the first of the address's servers that answers and fits its `target_session_attrs`. */
export async function connect(address: Address): Promise<pg.Client> {
  const { target_session_attrs: wanted = 'any', load_balance_hosts, ...common } = address;
  const arrange = load_balance_hosts === 'random' ? shuffled : <T>(items: T[]): T[] => items;
  const servers = arrange(serversOf(address)).map((server) => ({ ...common, ...server }));
  const failures: Failures = new Map();
  for (const kind of wanted === 'prefer-standby' ? ['standby', 'any'] : [wanted]) {
    failures.clear();
    for (const server of servers) {
      for (const hostaddr of arrange(await ipAddressesOf(server, failures))) {
        const login = await tryServer({ ...server, hostaddr }, kind, failures);
        if (!login) continue;
        reached.set(login.client, login.address);
        return login.client;
      }
    }
  }
  throw explainFailures(failures, address);
}

/** The one server that `connect` chose, down to its IP address, and the protection that the client has there. */
export function reachedAddress(client: pg.Client): Address {
  const address = reached.get(client);
  if (!address) throw new Error('The client was not made by connect.');
  return address;
}

async function ipAddressesOf(server: Address, failures: Failures): Promise<(string | undefined)[]> {
  if (server.hostaddr || isSocket(server)) return [server.hostaddr];
  try {
    return (await lookup(server.host, { all: true })).map(({ address }) => address);
  } catch (error) {
    failures.set(labelOf(server), error);
    return [];
  }
}

async function tryServer(server: Address, kind: string, failures: Failures): Promise<Login | undefined> {
  const label = labelOf(server);
  const login = await logIn(server);
  if ('unavailable' in login) {
    // What a server has said at one address of a name tells more than the silence at another.
    const earlier = failures.get(label);
    if (typeof earlier !== 'string' && !isFromServer(earlier)) failures.set(label, login.unavailable);
    return undefined;
  }
  if (kind === 'any') return login;
  const ignore = (): void => undefined;
  const misfit = await misfitOf(login.client.on('error', ignore), kind).catch((error) => explainFailure(error, label));
  if (misfit === undefined) {
    login.client.off('error', ignore);
    return login;
  }
  failures.set(label, misfit);
  await login.client.end();
  return undefined;
}

async function misfitOf(client: pg.Client, kind: string): Promise<string | undefined> {
  const { rows } = await client.query<{ isStandby: boolean; isReadOnly: boolean }>(
    `SELECT pg_catalog.pg_is_in_recovery() AS "isStandby",
       pg_catalog.current_setting('transaction_read_only')::pg_catalog.bool AS "isReadOnly"`,
  );
  const role = rows[0]?.isStandby ? 'standby' : 'primary';
  const access = rows[0]?.isReadOnly ? 'read-only' : 'read-write';
  return kind === role || kind === access ? undefined : `it is a ${access} ${role}`;
}

function explainFailures(failures: Failures, address: Address): UserError {
  const hasMisfit = [...failures.values()].some((failure) => typeof failure === 'string');
  const [first] = failures;
  if (first && failures.size === 1 && !hasMisfit) return explainRefusal(first[1], first[0]);
  const lines = [...failures].map(([label, failure]) => `\n  ${label}: ${messageOf(failure).split('\n')[0]}`).join('');
  if (!hasMisfit) {
    return new UserError(
      `Cannot connect to any host:${lines}`,
      'check the hosts and ports, and that a server is running',
    );
  }
  return new UserError(
    `No host fits target_session_attrs=${address.target_session_attrs}:${lines}`,
    'name a host that does, or change target_session_attrs',
  );
}

function shuffled<T>(items: T[]): T[] {
  const drawn = items.map((item) => ({ item, place: Math.random() }));
  return drawn.sort((one, other) => one.place - other.place).map(({ item }) => item);
}
