// The REST API that aai.json describes. Usage: node server.mjs [port]. Its books live in memory.
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';

const books = new Map([
  [1, { id: 1, title: 'Frankenstein', author: 'Mary Shelley' }],
  [2, { id: 2, title: 'The Time Machine', author: 'H. G. Wells' }],
]);
let lastId = books.size;

async function answer(request) {
  const { pathname, searchParams } = new URL(request.url, 'http://localhost');
  const route = `${request.method} ${pathname}`;
  if (route === 'GET /books') {
    const query = (searchParams.get('query') ?? '').toLowerCase();
    const found = [...books.values()].filter(({ title, author }) => `${title} ${author}`.toLowerCase().includes(query));
    return [200, found.slice(0, Number(searchParams.get('limit') ?? found.length))];
  }
  if (route === 'POST /books') {
    const { title, author } = await json(request);
    lastId += 1;
    books.set(lastId, { id: lastId, title, author });
    return [201, books.get(lastId)];
  }
  return books.delete(Number(/^DELETE \/books\/(\d+)$/.exec(route)?.[1])) ? [204] : [404, { message: 'No such book.' }];
}

const server = createServer(async (request, response) => {
  const [status, body] = await answer(request).catch((error) => [400, { message: error.message }]);
  response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body));
});
server.listen(Number(process.argv[2] ?? 4141), '127.0.0.1', () =>
  console.log(`http://127.0.0.1:${server.address().port}`),
);
