// undici's entry point also loads fetch, WebSocket, caches and mocks. A direct connection needs this part alone.
declare module 'undici/lib/dispatcher/agent.js' {
  export { Agent as default } from 'undici';
}
