import { UserError } from '../../../system/errors.js';
import { parseCondition } from '../../common/conditions.js';
import { quoteName, quoteText, showName } from '../../common/sql.js';
import type { Session } from '../connection/session.js';
import type { Relation, RelationColumn } from '../schema/relations.js';

export const INTEGER_TYPES = ['int2', 'int4', 'int8'];
export const TEXT_TYPES = ['text', 'varchar', 'bpchar'];

/** The `WHERE` clause for a part. It takes the same rows in every database, whatever the collation and encoding. */
export function whereSql(session: Session, relation: Relation, condition: string | undefined): string {
  return condition === undefined ? '' : `WHERE ${testSql(session, relation, condition)}`;
}

export function testSql(session: Session, relation: Relation, condition: string): string {
  const tests = parseCondition(condition).map(({ column: name, operator, value }) => {
    const column = relation.columns.find((candidate) => candidate.name === name);
    if (!column)
      throw new UserError(`The table has no column ${showName(name)} for ${condition}.`, 'correct the WHR file');
    if (value === undefined) return `${quoteName(name)} IS NULL`;
    const isBytes = TEXT_TYPES.includes(column.baseType) && !session.isUtf8;
    const bound = isBytes ? `\\x${Buffer.from(value).toString('hex')}` : value;
    return `${orderedBy(session, column)} ${operator} ${quoteText(bound)}`;
  });
  return tests.join(' AND ');
}

/** Text is compared by its bytes in UTF-8. */
export function orderedBy({ isUtf8, clientEncoding }: Session, { name, baseType }: RelationColumn): string {
  if (!TEXT_TYPES.includes(baseType)) return quoteName(name);
  return isUtf8 ? `${quoteName(name)}::text COLLATE "C"` : `convert_to(${quoteName(name)}::text, '${clientEncoding}')`;
}
