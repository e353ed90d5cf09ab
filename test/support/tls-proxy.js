import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { connect, constants, createSecureServer } from 'node:http2';

const UNAUTHENTICATED = '16';

/** Writes NAME.pem and NAME.key for a certificate authority `ca`, and for a `server` and a `client` that it signed. */
export function makeCertificates(box) {
  const make = (name, ...more) => {
    const key = ['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:P-256', '-nodes', '-keyout', `${name}.key`];
    const args = ['req', '-x509', ...key, '-days', '2', '-subj', `/CN=${name}`, '-out', `${name}.pem`, ...more];
    execFileSync('openssl', args, { cwd: box.dir, stdio: 'pipe' });
  };
  const signed = ['-CA', 'ca.pem', '-CAkey', 'ca.key', '-addext', 'basicConstraints=CA:FALSE'];
  make('ca');
  make('server', ...signed, '-addext', 'subjectAltName=DNS:temporal.test');
  make('client', ...signed, '-addext', 'extendedKeyUsage=clientAuth');
}

/**
 * Ends TLS on loopback in front of a real Temporal server. It passes on the calls of a client that has the API key or,
 * if none is given, a certificate.
 */
export async function startTlsProxy(box, upstreamAddress, { apiKey } = {}) {
  const [key, cert, ca] = ['server.key', 'server.pem', 'ca.pem'].map((name) => box.read(name));
  const server = createSecureServer({ key, cert, ca, requestCert: !apiKey, rejectUnauthorized: !apiKey });
  server.on('session', (session) => {
    const upstream = connect(`http://${upstreamAddress}`).on('error', () => session.destroy());
    session.on('close', () => upstream.destroy());
    session.on('stream', (call, headers) => {
      call.on('error', () => undefined);
      if (!apiKey || headers.authorization === `Bearer ${apiKey}`) return forward(call, headers, upstream);
      const refusal = { 'grpc-status': UNAUTHENTICATED, 'grpc-message': 'unknown key' };
      call.respond({ 'content-type': 'application/grpc', ...refusal }, { endStream: true });
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  server.unref();
  return `127.0.0.1:${server.address().port}`;
}

/** gRPC's status is in the trailers, or in the headers of an answer without a body. */
function forward(call, headers, upstream) {
  const passed = upstream.request({ ...headers, ':scheme': 'http' }).on('error', () => call.destroy());
  let trailers = {};
  call.on('close', () => passed.close(constants.NGHTTP2_CANCEL)).pipe(passed);
  passed.on('trailers', (received) => {
    trailers = received;
  });
  passed.on('response', (answer) => {
    if (call.destroyed || call.closed) return;
    if ('grpc-status' in answer) return call.respond(answer, { endStream: true });
    call.respond(answer, { waitForTrailers: true });
    passed.pipe(call.on('wantTrailers', () => call.sendTrailers(trailers)));
  });
}
