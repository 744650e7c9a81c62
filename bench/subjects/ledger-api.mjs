// The loopback API of the fault scenarios. It keeps a ledger of every write that it accepts, and is also an OAuth provider
// whose refresh tokens work only once. The driver steers it through the routes under /control.
import { randomUUID } from 'node:crypto';
import { EventEmitter, once } from 'node:events';
import { createServer } from 'node:http';
import { json, text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';

const ROWS = 20_000;
const LARGE_REPLY_BYTES = 31 * 2 ** 20;

const ledger = [];
const accessTokens = new Set();
const refreshTokens = new Set();
const events = new EventEmitter().setMaxListeners(0);
let refreshes = 0;
/** Where the next refresh waits for /control/release: `before-rotation` or `after-rotation`. */
let holdNextRefresh;
let isRefreshHeld = false;
let largeReply;

async function write(request) {
  const { id, delayMs, held } = await json(request);
  ledger.push(id);
  await (held ? once(events, 'release') : sleep(delayMs));
  return { written: id };
}

function issueTokens() {
  const [access_token, refresh_token] = [randomUUID(), randomUUID()];
  accessTokens.add(access_token);
  refreshTokens.add(refresh_token);
  return { access_token, refresh_token, token_type: 'Bearer', expires_in: 3600 };
}

async function token(request, response) {
  const form = new URLSearchParams(await text(request));
  // The device flow's user agrees at once.
  if (form.get('grant_type') !== 'refresh_token') return issueTokens();
  const hold = holdNextRefresh;
  holdNextRefresh = undefined;
  if (hold === 'before-rotation') await holdRefresh();
  if (!refreshTokens.delete(form.get('refresh_token'))) return refuse(response, 400, 'invalid_grant');
  refreshes += 1;
  if (hold === 'after-rotation') await holdRefresh();
  return issueTokens();
}

async function holdRefresh() {
  isRefreshHeld = true;
  await once(events, 'release');
  isRefreshHeld = false;
}

function refuse(response, status, error) {
  response.statusCode = status;
  return { error };
}

function records(bytes) {
  const record = '{"id":12345,"name":"Quarterly invoice for the warehouse","tags":["open","eu"]}';
  const count = Math.floor(bytes / (record.length + 1));
  return Buffer.from(`[${Array(count).fill(record)}]`);
}

const ROUTES = {
  '/notes/write': write,
  '/notes/ping': () => ({ pong: true }),
  '/notes/rows': () => Array.from({ length: ROWS }, (_, index) => ({ id: index + 1, parent: ROWS - index })),
  '/notes/large': () => (largeReply ??= records(LARGE_REPLY_BYTES)),
  '/mail/write': (request, response) =>
    accessTokens.has(request.headers.authorization?.split(' ')[1])
      ? write(request)
      : refuse(response, 401, 'invalid_token'),

  '/oauth/device': () => ({ device_code: 'device', user_code: 'CODE', verification_uri: url(), interval: 0.1 }),
  '/oauth/token': token,

  '/control/state': () => ({ refreshes, isRefreshHeld }),
  '/control/ledger': () => ledger,
  '/control/expire-tokens': async (request) => {
    holdNextRefresh = (await json(request)).hold;
    accessTokens.clear();
    return {};
  },
  '/control/release': () => {
    events.emit('release');
    return {};
  },
};

const server = createServer(async (request, response) => {
  try {
    const body = await ROUTES[request.url](request, response);
    response.setHeader('content-type', 'application/json').end(Buffer.isBuffer(body) ? body : JSON.stringify(body));
  } catch (error) {
    // A gateway that is killed while it sends leaves half a request, which is no write.
    if (error.code !== 'ECONNRESET') throw error;
  }
});
const url = () => `http://127.0.0.1:${server.address().port}`;
server.keepAliveTimeout = 120_000;
server.listen(0, '127.0.0.1', () => console.log(url()));
process.stdin.on('end', () => process.exit()).resume();
