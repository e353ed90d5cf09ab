import { createHash, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import { type AddressInfo, isIP } from 'node:net';
import { hostname } from 'node:os';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import { builtFile } from '../../system/built-files.js';
import { errorCode, messageOf, UsageError } from '../../system/errors.js';
import { isLoopback } from '../../system/ports.js';
import type { Api } from './api.js';
import { admit, type Gate, Refusal } from './guard.js';

interface PageServer {
  /** With the token. */
  url: string;
  close(): void;
}

const DEFAULT_PORT = 8234;
const MAX_BODY_BYTES = 64 * 1024;
const COMPRESS_FROM_BYTES = 64 * 1024;

/** Serves the page, which is one document, and the answers to its questions. */
export async function servePage(api: Api, ip: string, port: number | undefined): Promise<PageServer> {
  const page = await readFile(builtFile('display/page.html'), 'utf8');
  const own = isLoopback(ip) ? [] : [ip, hostname(), hostname().split('.')[0] ?? ''];
  const gate: Gate = {
    token: randomBytes(24).toString('base64url'),
    names: ['localhost', ...own].map((name) => name.toLowerCase()),
  };
  const headers = new Headers({
    'Content-Security-Policy': policyFor(page),
    'Cache-Control': 'no-store',
    'Cross-Origin-Resource-Policy': 'same-origin',
    'Referrer-Policy': 'no-referrer',
    'X-Content-Type-Options': 'nosniff',
  });
  const answer = async (request: IncomingMessage): Promise<Reply> => {
    const { pathname, searchParams } = admit(request, gate);
    const route = `${request.method} ${pathname}`;
    if (route === 'GET /') return { status: 200, type: 'text/html', body: page };
    const value = await api.answer(route, searchParams, () => readJson(request));
    return { status: 200, type: 'application/json', body: JSON.stringify(value) };
  };
  const server = createServer(async (request, response) => {
    const reply = await answer(request).catch(errorReply);
    await send(request, response.setHeaders(headers), reply);
  });
  await listen(server, ip, port);
  const shown = /^(0\.0\.0\.0|::)$/.test(ip) ? hostname() : isIP(ip) === 6 ? `[${ip}]` : ip;
  return {
    url: `http://${shown}:${(server.address() as AddressInfo).port}/?token=${gate.token}`,
    close: () => server.close().closeAllConnections(),
  };
}

interface Reply {
  status: number;
  type: string;
  body: string;
}

function errorReply(error: unknown): Reply {
  return { status: error instanceof Refusal ? error.status : 500, type: 'text/plain', body: `${messageOf(error)}\n` };
}

async function send(request: IncomingMessage, response: ServerResponse, { status, type, body }: Reply): Promise<void> {
  const compresses = body.length > COMPRESS_FROM_BYTES && /\bgzip\b/.test(request.headers['accept-encoding'] ?? '');
  response.writeHead(status, {
    'Content-Type': `${type}; charset=utf-8`,
    ...(compresses && { 'Content-Encoding': 'gzip' }),
  });
  response.end(compresses ? await promisify(gzip)(body, { level: 1 }) : body);
}

async function readJson(request: IncomingMessage): Promise<unknown> {
  const chunks: Buffer[] = [];
  let length = 0;
  for await (const chunk of request) {
    length += chunk.length;
    if (length <= MAX_BODY_BYTES) chunks.push(chunk);
  }
  if (length > MAX_BODY_BYTES) throw new Refusal(413, 'The request is too long.');
  try {
    return JSON.parse(Buffer.concat(chunks).toString());
  } catch {
    throw new Refusal(400, 'The request is not JSON.');
  }
}

/** The browser runs the page's own script and style, talks to this server, and does nothing else. */
function policyFor(page: string): string {
  const hashOf = (tag: string): string => {
    const content = page.slice(page.indexOf(`<${tag}>`) + tag.length + 2, page.indexOf(`</${tag}>`));
    return `'sha256-${createHash('sha256').update(content).digest('base64')}'`;
  };
  const allowed = `script-src ${hashOf('script')}; style-src ${hashOf('style')}; connect-src 'self'; img-src data:`;
  return `default-src 'none'; ${allowed}; base-uri 'none'; form-action 'none'; frame-ancestors 'none'`;
}

async function listen(server: Server, ip: string, port: number | undefined): Promise<void> {
  try {
    await once(server.listen(port ?? DEFAULT_PORT, ip), 'listening');
  } catch (error) {
    if (port === undefined && errorCode(error) === 'EADDRINUSE') return listen(server, ip, 0);
    throw new UsageError(
      `The display cannot listen on ${ip}: ${messageOf(error)}`,
      'give --ip an address of this machine, and --port a free port.',
    );
  }
}
