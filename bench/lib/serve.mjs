/** Resolves to the address that a child process running `serve --http` announces on stderr. */
export function urlOf(server) {
  let log = '';
  return new Promise((found, failed) => {
    server.stderr.on('data', (text) => {
      log = log.slice(-2000) + text;
      const url = /(http:\/\/\S+)\/mcp/.exec(log)?.[1];
      if (url) found(url);
    });
    server.on('exit', () => failed(new Error(`The gateway ended: ${log}`)));
  });
}
