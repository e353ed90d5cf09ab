// node bench/tools.js
// Processor time and peak memory of the built-in export, import and checksums, without the server's share. Needs GNU time.
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { execa } from 'execa';
import { startCluster } from '../test/support/postgres.js';
import { createDatabase } from '../test/support/sqlite.js';

const ROUNDS = 3;
const SOURCES = {
  '1,000,000 rows of 7 columns': {
    SQLITE: `CREATE TABLE t (id INTEGER PRIMARY KEY, customer INTEGER, created DATETIME, amount REAL, paid BOOLEAN, code TEXT, note TEXT);
      INSERT INTO t SELECT value, abs(random() % 1000000), datetime(1600000000 + 31 * value, 'unixepoch'),
        abs(random() % 1000000) / 100.0, random() > 0, hex(randomblob(6)), hex(randomblob(24)) FROM generate_series(1, 1000000)`,
    PG: `CREATE TABLE t (id bigint PRIMARY KEY, customer integer, created timestamp, amount float8, paid boolean, code text, note text);
      INSERT INTO t SELECT n, random() * 1e6, timestamp '2020-09-13' + n * interval '31 s', random() * 1e4, random() > 0.5,
        left(md5(n::text), 12), left(sha256(n::text::bytea)::text, 48) FROM generate_series(1, 1000000) n`,
  },
  'A blob and a text of 100 MB each': {
    SQLITE: `CREATE TABLE t (id INTEGER PRIMARY KEY, b BLOB, v TEXT);
      INSERT INTO t VALUES (1, randomblob(1e8), NULL), (2, NULL, hex(randomblob(5e7)))`,
    PG: `CREATE TABLE t (id bigint PRIMARY KEY, b bytea, v text);
      INSERT INTO t SELECT 1, string_agg(sha512(n::text::bytea), ''), NULL FROM generate_series(1, 1562500) n;
      INSERT INTO t SELECT 2, NULL, encode(substr(b, 1, 50000000), 'hex') FROM t`,
  },
};

const cluster = await startCluster();
const folder = mkdtempSync(join(tmpdir(), 'distmon-bench-'));
let databases = 0;
try {
  for (const [title, sql] of Object.entries(SOURCES)) {
    for (const from of ['SQLITE', 'PG']) {
      const source = newDatabase(from, sql[from]);
      for (const to of ['SQLITE', 'PG']) {
        const rounds = [];
        while (rounds.length < ROUNDS) rounds.push(await copy(source, to));
        const middle = (step) => rounds.map((round) => round[step]).sort((a, b) => a.seconds - b.seconds)[ROUNDS >> 1];
        const figures = [0, 1, 2]
          .map(middle)
          .map(({ seconds, megabytes }) => `${seconds.toFixed(1)} s, ${megabytes} MB`);
        console.log([title, `${from} to ${to}`, ...figures].join(' | '));
      }
    }
  }
} finally {
  rmSync(folder, { recursive: true, force: true });
}

function newDatabase(type, sql = '') {
  const name = `db${++databases}`;
  if (type === 'PG') return cluster.createDatabase(name, sql);
  if (sql !== '') createDatabase(join(folder, name), sql);
  return `sqlite:${join(folder, name)}`;
}

/** Returns the figures of the export, the import and the source's checksums. */
async function copy(source, type) {
  const [cwd, target] = [join(folder, 'work'), newDatabase(type)];
  rmSync(cwd, { recursive: true, force: true });
  mkdirSync(cwd);
  const tool = async (url, name, args, input = '') => {
    const program = fileURLToPath(new URL(`../dist/loader/bin/${name}.js`, import.meta.url));
    const timed = ['-o', 'time.txt', '-f', '%U %S %M', process.execPath, program, ...args];
    await execa('time', timed, { cwd, input, env: { DISTMON_DB_URL: url } });
    const [user, system, kilobytes] = readFileSync(join(cwd, 'time.txt'), 'utf8').split(' ').map(Number);
    return { seconds: user + system, megabytes: Math.round(kilobytes / 1024) };
  };
  const load = async (url, direction, name) => {
    const stem = `${name}.${direction}`;
    await tool(url, 'r3load', ['-ctf', direction, `${name}.STR`, `DDL${type}.TPL`, `${stem}.TSK`, type]);
    const dump = 'dat: "./" bs=1k fs=1000M\ndir: "dump.TOC"';
    writeFileSync(join(cwd, 'cmd'), `tsk: "${stem}.TSK"\nicf: "${name}.STR"\ndcf: "DDL${type}.TPL"\n${dump}\n`);
    return tool(url, 'r3load', [`-${direction.toLowerCase()}`, 'cmd']);
  };
  await tool(source, 'r3ldctl', ['-p', '.', '-t', type]);
  const exported = await load(source, 'E', 'SAPAPPL0');
  if (type === 'PG') await load(target, 'I', 'SAPSCHEMA');
  const imported = await load(target, 'I', 'SAPAPPL0');
  return [exported, imported, await tool(source, 'dbtool', ['measure', '--checksums', '--peer', type], '["t"]')];
}
