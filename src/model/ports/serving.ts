/** A surface that is serving. */
export interface Serving {
  /** Resolves when it has stopped, by `close` or because its client went away. */
  finished: Promise<void>;
  close(): Promise<void>;
}
