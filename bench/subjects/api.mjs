// The loopback API. It echoes the path, so that the driver can tell that each call really arrived.
import { createServer } from 'node:http';

const server = createServer((request, response) => {
  const body = JSON.stringify({ path: request.url, name: 'Quarterly invoice', amount: 1250.5, tags: ['open', 'eu'] });
  response.writeHead(200, { 'content-type': 'application/json', 'content-length': body.length }).end(body);
});
server.keepAliveTimeout = 120_000;
server.listen(0, '127.0.0.1', () => console.log(`http://127.0.0.1:${server.address().port}`));
process.stdin.on('end', () => process.exit()).resume();
