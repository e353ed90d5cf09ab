import type { Client, Connection } from '@temporalio/client';
import { SEARCH_KEYS } from '../workflows/search-attributes.js';

/** Temporal's IndexedValueType. */
const TYPE_NUMBERS = { KEYWORD: 2, KEYWORD_LIST: 7 } as const;

/** Registers distmon's search attributes if need be, and tells whether they can be used. A copy works without them. */
export async function provideSearchAttributes(client: Client): Promise<boolean> {
  const { namespace } = client.options;
  // A query needs no operator's rights, so this also finds attributes that someone else has registered.
  const query = SEARCH_KEYS.map(({ name }) => `${name} = "-"`).join(' AND ');
  const areKnown = (): Promise<boolean> =>
    client.workflow.count(query).then(
      () => true,
      () => false,
    );
  if (await areKnown()) return true;
  const searchAttributes = Object.fromEntries(SEARCH_KEYS.map(({ name, type }) => [name, TYPE_NUMBERS[type]]));
  const connection = client.connection as Connection;
  await connection.operatorService.addSearchAttributes({ namespace, searchAttributes }).catch(() => undefined);
  return areKnown();
}
