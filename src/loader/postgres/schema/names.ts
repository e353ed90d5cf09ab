import { quoteName, unquote } from '../../common/sql.js';

export interface RelationName {
  schema: string;
  name: string;
}

export function qualify({ schema, name }: RelationName): string {
  return `${quoteName(schema)}.${quoteName(name)}`;
}

/** The one string by which control files and people know a relation. */
export function printName({ schema, name }: RelationName): string {
  const parts = schema === 'public' ? [name] : [schema, name];
  return parts.map((part) => (/[."]/.test(part) ? quoteName(part) : part)).join('.');
}

/** The inverse of `printName`. */
export function parseName(text: string): RelationName {
  const parts = (text.match(/(?:"[^"]*")+|[^."]+/g) ?? []).map((part) => (part.startsWith('"') ? unquote(part) : part));
  const [name = '', schema = 'public'] = parts.reverse();
  return { schema, name };
}

/** The name that a relation has in the portable schema, where tables lie in no schemas. */
export function flatName({ schema, name }: RelationName): string {
  return schema === 'public' ? name : `${schema}.${name}`;
}

/** SQL that is true for the user's own relations. `c` is pg_class and `n` pg_namespace. */
export const IS_USER_RELATION = `n.nspname !~ '^pg_' AND n.nspname <> 'information_schema' AND NOT EXISTS (
  SELECT FROM pg_depend WHERE classid = 'pg_class'::regclass AND objid = c.oid AND deptype = 'e')`;
