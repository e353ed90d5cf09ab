import { afterAll, describe, expect, onTestFinished, test } from 'vitest';
import { advisedCommand } from '../support/advice.js';
import { openBlog } from '../support/blog.js';
import { hasPostgres, startCluster } from '../support/postgres.js';
import { Sandbox } from '../support/sandbox.js';
import { createDatabase, execute } from '../support/sqlite.js';
import { use } from '../support/use.js';

// The ORM writes UTC into SQLite, and reads a timestamp of PostgreSQL as local time.
process.env.TZ = 'UTC';

const cluster = hasPostgres && (await startCluster());

describe.runIf(hasPostgres)('from SQLite to PostgreSQL', () => {
  afterAll(() => cluster.destroy());

  test('an application with an ORM reads and writes in PostgreSQL what it has made in SQLite', async () => {
    const box = use(new Sandbox());
    const before = await openBlog({ type: 'sqljs', location: box.path('blog.db'), autoSave: true, synchronize: true });
    const publishedAt = new Date('2024-03-01T10:00:00.120Z');
    await before.signUp({
      mail: 'a@example.org',
      isAdmin: true,
      posts: [{ slug: 'first', publishedAt, meta: { tags: ['é'] } }],
    });
    await before.signUp({
      mail: 'b@example.org',
      role: 'editor',
      posts: [{ slug: 'second', publishedAt }, { slug: 'old' }],
    });
    await before.signUp({ mail: 'gone@example.org' });
    await before.leave('gone@example.org');
    await before.withdraw('old');
    const expected = [await before.admins(), await before.published(new Date())];
    expect(expected.map((found) => found.length)).toEqual([1, 2]);
    await before.close();

    const url = cluster.createDatabase('blog');
    const { stdout } = await box.expectExit(0, `start-copy --from sqlite:blog.db --to ${url} --dir copy`);
    expect(stdout).not.toMatch(/Not copied|Warning|Type:/);

    const blog = await openBlog({ type: 'postgres', url });
    onTestFinished(blog.close);
    expect([await blog.admins(), await blog.published(new Date())]).toEqual(expected);
    const author = await blog.signUp({ mail: 'c@example.org' });
    expect(author).toMatchObject({ id: 4, isAdmin: false, role: 'reader' });
    expect(Math.abs(author.createdAt - Date.now())).toBeLessThan(600_000);
    expect(await blog.write({ slug: 'old', author })).toMatchObject({ id: 4, views: 0 });
    await expect(blog.signUp({ mail: 'a@example.org' })).rejects.toMatchObject({ code: '23505' });
    await expect(blog.write({ slug: 'first' })).rejects.toMatchObject({ code: '23505' });
    await expect(blog.signUp({ mail: 'd@example.org', role: 'owner' })).rejects.toMatchObject({ code: '23514' });
    await expect(blog.countView('first', -1)).rejects.toMatchObject({ code: '23514' });
    await blog.countView('first');
    await blog.leave('b@example.org');
    expect(await blog.published(new Date())).toMatchObject([{ slug: 'first', views: 1, meta: { tags: ['é'] } }]);
  });

  test('bad values are refused first, an orphan ends the copy with status 3, and the advice leads to status 0', async () => {
    const box = use(new Sandbox());
    createDatabase(
      box.path('shop.db'),
      `CREATE TABLE Buyer (Id INTEGER PRIMARY KEY, Since DATETIME);
       CREATE TABLE Line (Id INTEGER PRIMARY KEY, BuyerId INTEGER REFERENCES Buyer, Qty INTEGER);
       INSERT INTO Buyer VALUES (1, 1709287200123); INSERT INTO Line VALUES (1, 1, 5), (2, 99, 'n/a'), (3, 1, 7), (4, 1, 8)`,
    );
    const url = cluster.createDatabase('shop');
    const command = `start-copy --from sqlite:shop.db --to ${url} --dir copy --lowercase --schema shop --split Line%2`;
    const refused = await box.expectExit(2, `${command} --dry-run`);
    expect(refused.stdout).toMatch(/^Type: "Buyer"."Since" \(DATETIME\) becomes bigint/m);
    expect(box.has('copy')).toBe(false);

    const casts = refused.output.match(/--cast \S+/g).join(' ');
    const finished = await box.expectExit(3, `${command} ${casts}`);
    expect(finished.stdout).toMatch(/without 1 rule that the rows do not allow.*Verified.*Type: "Line"."Qty"/s);
    const joined =
      'SELECT Qty, Since FROM shop.Line LEFT JOIN shop.Buyer ON Buyer.Id = BuyerId WHERE Line.Id < 3 ORDER BY 1';
    expect(cluster.psql('shop', joined)).toBe('5|2024-03-01 10:00:00.123\nn/a|');

    execute(box.path('shop.db'), 'DELETE FROM Line WHERE Id = 2');
    await box.expectExit(0, advisedCommand(finished), { cwd: 'copy' });
    expect(cluster.psql('shop', `${joined}; SELECT convalidated FROM pg_constraint WHERE contype = 'f'`)).toBe(
      '5|2024-03-01 10:00:00.123\nt',
    );
  });
});
