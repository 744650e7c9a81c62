// undici's entry point also loads fetch, WebSocket, caches and mocks. A direct connection needs only this module.
declare module 'undici/lib/dispatcher/agent.js' {
  export { Agent as default } from 'undici';
}
