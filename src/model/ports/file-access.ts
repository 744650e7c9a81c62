/** The files that a tool may touch. Paths are judged as real paths, and relative ones start at the first root. */
export interface FileAccess {
  roots: readonly string[];
  /** The real path, which need not exist. Throws `POLICY_DENIED` outside the roots. */
  resolveForRead(path: string): Promise<string>;
  /** Like `resolveForRead`, but also refuses paths that descriptors or settings are loaded from. */
  resolveForWrite(path: string): Promise<string>;
}
