// An application that knows its database only through an ORM.
import { DataSource, EntitySchema, LessThan } from 'typeorm';

const id = { type: Number, primary: true, generated: true };

const Author = new EntitySchema({
  name: 'Author',
  columns: {
    id,
    mail: { type: String, unique: true },
    isAdmin: { type: Boolean, default: false },
    role: { type: 'simple-enum', enum: ['reader', 'editor'], default: 'reader' },
    createdAt: { type: Date, createDate: true },
  },
  relations: { posts: { type: 'one-to-many', target: 'Post', inverseSide: 'author', cascade: true } },
});

const Post = new EntitySchema({
  name: 'Post',
  columns: {
    id,
    slug: { type: String },
    views: { type: Number, default: 0 },
    meta: { type: 'json', nullable: true },
    publishedAt: { type: Date, nullable: true },
    deletedAt: { type: Date, deleteDate: true, nullable: true },
  },
  relations: { author: { type: 'many-to-one', target: 'Author', onDelete: 'CASCADE' } },
  indices: [{ columns: ['slug'], unique: true, where: '"deletedAt" IS NULL' }],
  checks: [{ expression: '"views" >= 0' }],
});

export async function openBlog(connection) {
  const database = await new DataSource({ ...connection, entities: [Author, Post] }).initialize();
  const [authors, posts] = [Author, Post].map((entity) => database.getRepository(entity));
  return {
    close: () => database.destroy(),
    signUp: (author) => authors.save(authors.create(author)),
    leave: (mail) => authors.delete({ mail }),
    write: (post) => posts.save(posts.create(post)),
    withdraw: (slug) => posts.softDelete({ slug }),
    countView: (slug, views = 1) => posts.increment({ slug }, 'views', views),
    admins: () => authors.find({ where: { isAdmin: true } }),
    published: (before) =>
      posts.find({ where: { publishedAt: LessThan(before) }, relations: { author: true }, order: { id: 'ASC' } }),
  };
}
