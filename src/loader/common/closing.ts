/** Closes the resource when its use ends, in whatever way. */
export function closing<R extends { close(): unknown }, T>(resource: R, use: (resource: R) => Promise<T>): Promise<T> {
  return use(resource).finally(() => resource.close());
}
