/** One call's part of the memory budget for replies. It is given back when the call's result has been cut and stored. */
export interface ReplyMemory {
  /**
   * Makes room for a reply of `bytes` in all. Returns undefined if there is room now. Otherwise the caller must stop
   * reading until the promise resolves. It rejects with a `BridgeError` if no room comes.
   */
  reserve(bytes: number): Promise<void> | undefined;
}
