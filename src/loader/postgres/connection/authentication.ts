import type pg from 'pg';
import { UserError } from '../../../system/errors.js';
import { type Address, labelOf } from './address.js';

const SCRAM = 'scram-sha-256';

/** Holds a login to `channel_binding` and `require_auth`. The driver itself would answer whatever the server asks. */
export class AuthenticationCheck {
  isBound = false;
  refusal: UserError | undefined;
  private method = 'none';
  private hasServerProof = false;

  /** Must be made before the client connects. */
  constructor(
    private readonly client: pg.Client,
    private readonly address: Address,
  ) {
    client.connection
      .prependListener('authenticationCleartextPassword', () => this.onRequest('password', false))
      .prependListener('authenticationMD5Password', () => this.onRequest('md5', false))
      .prependListener('authenticationSASL', ({ mechanisms }: { mechanisms: string[] }) =>
        this.onRequest(SCRAM, mechanisms.includes('SCRAM-SHA-256-PLUS')),
      )
      // The driver fails the login if the proof is wrong.
      .prependListener('authenticationSASLFinal', () => {
        this.hasServerProof = true;
      });
  }

  /** A server can also let the client in without asking, or without proving that it knows the password. */
  finish(): void {
    if (this.method === SCRAM && !this.hasServerProof) [this.method, this.isBound] = ['none', false];
    const refusal = this.refusal ?? this.judge();
    if (refusal) throw refusal;
  }

  private onRequest(method: string, offersBinding: boolean): void {
    this.method = method;
    this.isBound = offersBinding && Boolean(this.client.ssl) && this.address.channel_binding !== 'disable';
    this.hasServerProof = false;
    this.refusal ??= this.judge();
    // The driver's listener comes next, and finds nothing to write its answer to.
    if (this.refusal) this.client.connection.stream.destroy();
  }

  private judge(): UserError | undefined {
    const { address, method } = this;
    const asked = method === 'none' ? 'does not authenticate the user' : `asks for ${method} authentication`;
    if (address.require_auth && !allows(address.require_auth, method)) {
      return new UserError(
        `${labelOf(address)} ${asked}, which require_auth=${address.require_auth} does not allow.`,
        'check that this is the right server, then change its pg_hba.conf or require_auth',
      );
    }
    if (address.channel_binding !== 'require' || this.isBound) return undefined;
    const reason = this.client.ssl ? `${asked}${method === SCRAM ? ' without it' : ''}` : 'is reached without TLS';
    return new UserError(
      `channel_binding=require asks for channel binding, and ${labelOf(address)} ${reason}.`,
      'check that this is the right server, then let it use TLS and scram-sha-256, or set channel_binding=prefer',
    );
  }
}

function allows(list: string, method: string): boolean {
  const entries = list.split(',');
  return list.startsWith('!') ? !entries.includes(`!${method}`) : entries.includes(method);
}
