import type { Client, Connection } from '@temporalio/client';
import { messageOf } from '../system/errors.js';
import { pause, waitFor } from '../system/wait.js';
import { type KnownAttributes, SEARCH_KEYS } from '../workflows/search-attributes.js';

/** Temporal's IndexedValueType. */
const TYPE_NUMBERS = { KEYWORD: 2, KEYWORD_LIST: 7 } as const;
/** A cluster's services each keep the list of attributes for some seconds, and by default for a minute at most. */
const USABLE_WITHIN_MS = 70_000;

/** Registers distmon's search attributes if need be, and tells which can be used. A copy works without them. */
export async function provideSearchAttributes(client: Client): Promise<KnownAttributes> {
  const keys = Object.values(SEARCH_KEYS);
  // A query needs no operator's rights, so this also finds attributes that someone else has registered.
  const areKnown = (some: typeof keys): Promise<boolean> =>
    client.workflow.count(some.map(({ name }) => `${name} = "-"`).join(' AND ')).then(
      () => true,
      () => false,
    );
  if (await areKnown(keys)) return { state: true, others: true };
  const known = await Promise.all(keys.map((key) => areKnown([key])));
  const missing = keys.filter((_, index) => !known[index]);
  const searchAttributes = Object.fromEntries(missing.map(({ name, type }) => [name, TYPE_NUMBERS[type]]));
  const isAdded = await (client.connection as Connection).operatorService
    .addSearchAttributes({ namespace: client.options.namespace, searchAttributes })
    .then(
      () => true,
      (error: unknown) => /already exist/i.test(messageOf(error)),
    );
  if (isAdded) await waitFor(() => areKnown(keys), { intervalMs: 500, timeoutMs: USABLE_WITHIN_MS });
  const others = await areKnown(keys.filter((key) => key !== SEARCH_KEYS.state));
  return { state: await areKnown([SEARCH_KEYS.state]), others };
}

/** Starts a workflow with search attributes. One front end of a cluster may know new ones later than another. */
export async function onceAttributesAreKnown<T>(start: () => Promise<T>): Promise<T> {
  for (const deadline = performance.now() + USABLE_WITHIN_MS; ; await pause(500)) {
    try {
      return await start();
    } catch (error) {
      const reason = `${messageOf(error)} ${error instanceof Error ? messageOf(error.cause) : ''}`;
      if (!/search attribute/i.test(reason) || performance.now() > deadline) throw error;
    }
  }
}
