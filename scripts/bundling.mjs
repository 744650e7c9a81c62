/** What esbuild needs to know to bundle src/, whatever the entry point. */
export const BUNDLING = {
  bundle: true,
  platform: 'node',
  target: 'node20',
  // Native add-ons cannot be bundled.
  external: ['@napi-rs/keyring', 'pg-native'],
  // Its CommonJS build hides its imports from bundlers.
  alias: { 'jsonc-parser': 'jsonc-parser/lib/esm/main.js' },
  loader: { '.css': 'text', '.html': 'text' },
};
