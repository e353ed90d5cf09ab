/** Says why something cannot cross, in words that can follow "is not copied: ". */
class Refusal extends Error {}

export function refuse(reason: string): never {
  throw new Refusal(reason);
}

/** What `translate` returns. If it refuses, then what `otherwise` makes of the reason. */
export function unlessRefused<T, U>(translate: () => T, otherwise: (reason: string) => U): T | U {
  try {
    return translate();
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    return otherwise(error.message);
  }
}
