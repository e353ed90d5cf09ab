import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { isIP } from 'node:net';

/** A request that is answered with an error status and a sentence. */
export class Refusal extends Error {
  override readonly name: string = 'Refusal';

  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

export interface Gate {
  token: string;
  /** The names under which this machine may be addressed, in lower case. */
  names: string[];
}

/** Lets a request pass only if it has the token and does not come from another site's page. Returns its address. */
export function admit({ headers, url = '', method }: IncomingMessage, { token, names }: Gate): URL {
  // Another site can point a name of its own at this machine, but not an address. Any port will do, for the sake of tunnels.
  const [, name = ''] = /^(\[[\da-f:.]+\]|[\w.-]+)(:\d{1,5})?$/.exec(headers.host?.toLowerCase() ?? '') ?? [];
  if (!names.includes(name) && !isIP(name.replace(/^\[|\]$/g, ''))) {
    throw new Refusal(403, 'This is not a name of the display. Use the address that distmon display printed.');
  }
  if (headers.origin !== undefined && headers.origin !== `http://${headers.host}`) {
    throw new Refusal(403, 'The display answers only its own page.');
  }
  if (!url.startsWith('/')) throw new Refusal(400, 'The request names no path.');
  const address = new URL(`http://display${url}`);
  const isPage = method === 'GET' && address.pathname === '/';
  const given = isPage ? address.searchParams.get('token') : /^Bearer (.*)$/.exec(headers.authorization ?? '')?.[1];
  if (!timingSafeEqual(digest(given ?? ''), digest(token))) {
    throw new Refusal(401, 'The token is missing or out of date. Open the address that distmon display printed.');
  }
  return address;
}

function digest(text: string): Buffer {
  return createHash('sha256').update(text).digest();
}
