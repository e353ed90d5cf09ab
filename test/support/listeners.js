import { once } from 'node:events';
import { createServer as createHttpServer } from 'node:http';
import { createServer } from 'node:net';
import { createInterface } from 'node:readline';
import { json } from 'node:stream/consumers';

/** An SMTP server on loopback that keeps what it gets. With a password, it refuses any other and repeats it. */
export async function mailListener({ password } = {}) {
  const mails = [];
  const server = createServer((socket) => {
    const say = (line) => socket.write(`${line}\r\n`);
    const mail = { to: [] };
    let data;
    const lines = createInterface({ input: socket, crlfDelay: Number.POSITIVE_INFINITY }).on('error', () => undefined);
    say('220 test');
    lines.on('line', (line) => {
      if (data && line !== '.') return data.push(line);
      if (data) {
        const text = data.join('\n').replaceAll('=\n', '');
        mails.push({ ...mail, subject: /^Subject: (.*)/m.exec(text.replaceAll('\n ', ' '))[1], text });
        data = undefined;
      } else if (line.startsWith('EHLO')) return say(password ? '250-test\r\n250 AUTH PLAIN' : '250 test');
      else if (line.startsWith('AUTH PLAIN ')) {
        const [, user, given] = atob(line.slice(11)).split('\0');
        mail.user = user;
        return say(given === password ? '235 ok' : `535 no: ${line} ${given}`);
      } else if (line.startsWith('MAIL')) mail.from = /<(.*?)>/.exec(line)[1];
      else if (line.startsWith('RCPT')) mail.to.push(/<(.*?)>/.exec(line)[1]);
      else if (line === 'DATA') {
        data = [];
        return say('354 go on');
      }
      return say('250 ok');
    });
  });
  return { mails, ...(await listen(server)) };
}

/** An HTTP server on loopback that keeps what it gets. It answers with the given statuses and then 200, or never. */
export async function webhookListener({ statuses = [], hangs = false } = {}) {
  const calls = [];
  const server = createHttpServer(async (request, response) => {
    calls.push({ ...(await json(request)), path: request.url, authorization: request.headers.authorization });
    if (!hangs) response.writeHead(statuses.shift() ?? 200).end(request.url);
  });
  return { calls, ...(await listen(server)) };
}

async function listen(server) {
  const sockets = new Set();
  server.on('connection', (socket) => sockets.add(socket.on('error', () => undefined)));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address();
  const destroy = () => {
    server.close();
    for (const socket of sockets) socket.destroy();
  };
  return { address: `127.0.0.1:${port}`, port, destroy };
}
