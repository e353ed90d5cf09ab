import type { CatalogObject } from '../../../formats/dbtool.js';
import { hashText } from '../../common/sql.js';
import type { Session } from '../connection/session.js';
import type { ArchiveEntry } from '../schema/archive.js';
import { labelOf, omissionOf, readSettings } from '../schema/database-settings.js';
import type { SettingSpec } from '../schema/definition.js';
import {
  isAlwaysThere,
  isGrant,
  isOptional,
  isShared,
  keyOf,
  nameOf,
  relationKey,
  withoutNeedlessQuotes,
} from '../schema/entries.js';
import { findExtensionRelations } from '../schema/extension-rows.js';
import { describeObjects, type Facts, inWordsOf } from '../schema/facts.js';
import { printName, type RelationName } from '../schema/names.js';
import { listUnreadable } from '../schema/relations.js';
import type { SourceSchema } from '../schema/source-schema.js';

/** Whether pg_dump gives these an entry of their own is an accident. They are among the facts of their table. */
const PARTS = ['DEFAULT', 'CHECK CONSTRAINT', 'TABLE ATTACH'];

export async function listSourceObjects(
  session: Session,
  schema: SourceSchema,
  isBrief = false,
): Promise<CatalogObject[]> {
  const { entries, withData, extensions, settings } = schema;
  const byId = new Map(entries.map((entry) => [entry.id, entry]));
  const travelling = new Set(withData.map(({ oid }) => oid));
  const listed = await listEntries(session, entries, isBrief ? 'names only' : [], (entry) => ({
    isShared: isShared(entry) || undefined,
    isOptional: isOptional(entry, byId) || undefined,
    hasNoData: (entry.type === 'TABLE' && !travelling.has(entry.oid)) || undefined,
  }));
  return [
    ...listed,
    ...extensions.copied.map((relation) =>
      relation.kind === 'S' ? { ...bareObject(relation, 'sequence'), isShared: true as const } : bareObject(relation),
    ),
    ...settingObjects(settings),
  ];
}

/** A definition that means the same as the source's is given in the source's words. */
export async function listTargetObjects(
  session: Session,
  entries: ArchiveEntry[],
  source: CatalogObject[] = [],
): Promise<CatalogObject[]> {
  const unreadable = (await listUnreadable(session)).filter(({ kind }) => kind !== 'S');
  const { copied } = await findExtensionRelations(session);
  return [
    ...(await listEntries(session, entries, source)),
    ...unreadable.map((relation) => bareObject(relation)),
    ...copied.map((relation) => bareObject(relation, relation.kind === 'S' ? 'sequence' : 'table')),
    ...settingObjects(await readSettings(session)),
  ];
}

/** Owners and grants are left out, since the target's default privileges may rightly add to them. */
async function listEntries(
  session: Session,
  entries: ArchiveEntry[],
  source: CatalogObject[] | 'names only',
  marksOf: (entry: ArchiveEntry) => Partial<CatalogObject> = () => ({}),
): Promise<CatalogObject[]> {
  const listed = entries.filter((entry) => !isGrant(entry) && !isAlwaysThere(entry) && !isPart(entry));
  if (source === 'names only') {
    const named = listed.map((entry) => ({
      kind: entry.type.toLowerCase(),
      name: nameOf(entry),
      key: keyOf(entry),
      fingerprint: '',
      ...marksOf(entry),
    }));
    return [...new Map(named.map((object) => [object.key, object])).values()];
  }
  const describe = await describeObjects(session, listed);
  const wanted = new Map(source.map(({ key, facts }) => [key, facts]));
  const objects = new Map<string, CatalogObject>();
  for (const entry of listed) {
    const [key, description] = [keyOf(entry), describe(entry)];
    // Comments on operators of one name share a key.
    const texts = [objects.get(key)?.facts?.definition ?? [], textOf(entry)].flat();
    const facts = description
      ? await inWordsOf(session, wanted.get(key) ?? {}, description)
      : { definition: texts.sort().join('\n') };
    objects.set(key, { ...objectOf(entry.type.toLowerCase(), nameOf(entry), key, facts), ...marksOf(entry) });
  }
  return [...objects.values()];
}

function isPart({ type, tag }: ArchiveEntry): boolean {
  return PARTS.includes(type) || (type === 'RULE' && tag.endsWith(' _RETURN'));
}

/** From release 14 on, a range has a multirange, and IN stands before a procedure's arguments. */
function textOf({ type, sql }: ArchiveEntry): string {
  const text = withoutNeedlessQuotes(sql).trim();
  if (type === 'TYPE') return text.replace(/,\s+multirange_type_name = .*?(?=,?\n)/, '');
  return text.replace(/^COMMENT ON PROCEDURE .*?\) IS /s, (head) => head.replace(/(\(|, )IN /g, '$1'));
}

function settingObjects(settings: SettingSpec[]): CatalogObject[] {
  return settings
    .filter((setting) => !omissionOf(setting))
    .map((setting) => ({
      ...objectOf('database setting', labelOf(setting), `database:${labelOf(setting)}`, { value: setting.valueSql }),
      isShared: true,
      isOptional: true,
    }));
}

/** A relation whose definition is not the copy's business. */
function bareObject(relation: RelationName, kind = 'table'): CatalogObject {
  return objectOf(kind, printName(relation), relationKey(relation), {});
}

function objectOf(kind: string, name: string, key: string, facts: Facts): CatalogObject {
  return { kind, name, key, fingerprint: hashText(JSON.stringify(Object.entries(facts).sort())), facts };
}
