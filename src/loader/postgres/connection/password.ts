import { readFileSync, statSync } from 'node:fs';
import { UserError } from '../../../system/errors.js';
import { type Address, labelOf } from './address.js';
import { passfileOf } from './environment.js';
import { defaultHost } from './servers.js';

/** Called only when the server asks for a password, with the address of that one server. */
export function findPassword(address: Address): string {
  if (address.password !== undefined) return address.password;
  const { host, port, dbname, user } = address;
  const passfile = passfileOf(address);
  const mode = statSync(passfile, { throwIfNoEntry: false })?.mode;
  if (mode !== undefined && (mode & 0o077) !== 0 && process.platform !== 'win32') {
    throw new UserError(`${passfile} is not used, because others can read it.`, `run: chmod 600 ${passfile}`);
  }
  const wanted = [host === defaultHost() ? 'localhost' : host, port, dbname, user];
  for (const line of mode === undefined ? [] : readFileSync(passfile, 'utf8').split(/\r?\n/)) {
    const fields = [...line.matchAll(/(?:^|:)((?:\\.|[^:])*)/g)].map(([, field = '']) => field);
    const plain = fields.map((field) => field.replace(/\\(.)/g, '$1'));
    const matches = wanted.every((value, index) => fields[index] === '*' || plain[index] === value);
    if (matches && plain[4] && !line.startsWith('#')) return plain[4];
  }
  throw new UserError(
    `${labelOf(address)} needs a password, and none was given.`,
    `put it into ${passfile}, PGPASSWORD or the URL`,
  );
}
