import { request as forward } from 'node:http';
import { loopback, type Received } from './loopback.js';

/**
 * A load balancer on loopback that takes `targets` in turn, unless `choose` is set. As real ones do, it moves on from a
 * replica that refuses the connection, and never sends a request twice.
 */
export async function roundRobin() {
  const balancer = { targets: [] as string[], choose: undefined as ((request: Received) => number) | undefined };
  let turn = 0;
  const { url } = await loopback((request, response) => {
    const first = balancer.choose?.(request) ?? turn++;
    function send(attempt: number) {
      const target = balancer.targets[(first + attempt) % balancer.targets.length];
      const { method, headers } = request;
      const upstream = forward(target + request.url, { method, headers, agent: false }, (reply) => {
        response.writeHead(reply.statusCode ?? 502, reply.headers).flushHeaders();
        reply.on('error', () => response.destroy()).pipe(response);
      });
      upstream.on('error', (error: NodeJS.ErrnoException) => {
        if (error.code === 'ECONNREFUSED' && attempt + 1 < balancer.targets.length) send(attempt + 1);
        else response.destroy();
      });
      response.on('close', () => upstream.destroy());
      upstream.end(request.bytes);
    }
    send(0);
  });
  return Object.assign(balancer, { url });
}
