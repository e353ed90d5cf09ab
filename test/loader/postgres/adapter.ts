import fc from 'fast-check';
import { hasPostgres } from '../../support/postgres.js';
import type { Adapter } from '../conformance/adapters.js';
import { date, finite, hex, int64, quoted, text, time, timestamp } from '../conformance/random-tables.js';
import { postgres, psql, snapshot, useCluster } from './cluster.js';

const TYPES = {
  bigint: quoted(int64),
  float8: quoted(fc.double()),
  real: quoted(fc.float()),
  numeric: quoted(fc.tuple(fc.bigInt(), fc.nat()).map((parts) => parts.join('.'))),
  text: quoted(text),
  bytea: hex.map((digits) => `'\\x${digits}'`),
  bool: quoted(fc.boolean()),
  timestamptz: quoted(time),
  uuid: quoted(fc.uuid()),
  'text[]': fc.array(quoted(text), { maxLength: 3 }).map((items) => `ARRAY[${items}]::text[]`),
  // Has no binary form that is known to be stable, so its table travels as text.
  box: quoted(fc.array(fc.integer(), { minLength: 4, maxLength: 4 })),
};

const { bigint, bytea, bool } = TYPES;

/** A database is its URL. */
export const postgresAdapter: Adapter = {
  type: 'PG',
  product: 'PostgreSQL',
  isInstalled: hasPostgres,
  useServer: useCluster,
  create: postgres,
  owns: (database) => database.startsWith('postgres://'),
  urlOf: (url) => url,
  execute: psql,
  select: psql,
  snapshot,
  noise: 'md5(i::text)',
  integerKey: 'bigint PRIMARY KEY',
  portableTypes: { bigint, float8: finite, text: TYPES.text, bytea, bool, date, timestamp },
  ownTypes: TYPES,
};
