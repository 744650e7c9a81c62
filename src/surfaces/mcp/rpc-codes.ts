/** JSON-RPC's error codes, for code that answers before the SDK is loaded. */
export const RPC_CODES = { parseError: -32700, invalidRequest: -32600, internalError: -32603 } as const;
