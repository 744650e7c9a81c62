/** Runs `create` on first use and keeps the result. A failure is not kept, so the next use tries again. */
export interface Lazy<T> {
  get(): Promise<T>;
  /** The value if `get` was ever called. Never creates it. */
  ifCreated(): Promise<T | undefined>;
}

export function lazy<T>(create: () => Promise<T>): Lazy<T> {
  let pending: Promise<T> | undefined;
  return {
    get: (): Promise<T> => {
      pending ??= create().catch((error: unknown) => {
        pending = undefined;
        throw error;
      });
      return pending;
    },
    ifCreated: async (): Promise<T | undefined> => pending?.catch(() => undefined),
  };
}
