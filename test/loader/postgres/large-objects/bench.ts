import { compareLargeObjects } from '../../../../src/loader/postgres/large-objects/compare.js';
import { Bench } from '../../bench.js';
import { succeeds } from '../../workbench.js';

/** Every large object with all that belongs to it. Its bytes are read whole, whatever pages hold them. */
export const LISTING = `
  SELECT oid, lomowner::regrole, md5(lo_get(oid)), convert_to(obj_description(oid, 'pg_largeobject'), 'SQL_ASCII'),
    (SELECT string_agg(item::text, ' ' ORDER BY item::text) FROM unnest(coalesce(lomacl, acldefault('L', lomowner))) item)
  FROM pg_largeobject_metadata ORDER BY oid`;

/** SQL that makes an object for each oid from `first` to `last`. */
export function objects(first, last) {
  return `SELECT count(lo_from_bytea(i, i::text::bytea)) FROM generate_series(${first}, ${last}) i;`;
}

export class LargeObjectBench extends Bench {
  get ranges() {
    return this.tables.filter((name) => name.startsWith('pg_largeobject.'));
  }

  /** What the verification says of the ranges. */
  async differences(args = ['--checksums']) {
    const [source, target] = await Promise.all([
      this.measure(this.source, this.ranges, args),
      this.measure(this.target, this.ranges, [...args, '--target']),
    ]);
    return this.ranges.flatMap(
      (table, index) =>
        compareLargeObjects({ table, package: 'REST', expected: source[index], actual: target[index] }) ?? [
          source[index].problem ?? target[index].problem,
        ],
    );
  }

  async inspectSource(...args) {
    return JSON.parse((await succeeds(this.run('dbtool', ['inspect', 'source', ...args]))).stdout);
  }

  async inspectTarget(source, ...args) {
    const options = { database: this.target, input: JSON.stringify(source) };
    const { stdout } = await succeeds(this.run('dbtool', ['inspect', 'target', '--source', ...args], options));
    return JSON.parse(stdout);
  }
}
