import { connectStdio } from '../support/clients.js';
import { loopback } from '../support/loopback.js';
import { type Sandbox, sandbox } from '../support/sandbox.js';

/** Serves one descriptor as the app `api` to a real MCP client. High-risk tools are allowed only by name. */
export async function serveApp(box: Sandbox, source: string, settings = {}, toolNames: string[] = []) {
  const allow = ['api:*', ...toolNames.map((name) => `api:${name}`)];
  box.config({
    apps: { api: { source, ...settings } },
    policy: { allow },
    roots: [box.write('files/sample.txt', 'Hello').replace(/.sample\.txt$/, '')],
  });
  const session = await connectStdio(box, ['--tool-mode', 'direct']);
  const run = (tool: string, args = {}) => session.call('execute_tool', { name: `api:${tool}`, arguments: args });
  return { ...session, run };
}

/** The same, in front of a loopback server. `describe` gets that server's address. */
export async function serveAgainstLoopback(
  describe: (url: string) => unknown,
  { env = {}, settings = (_url: string) => ({}), handler = undefined, highRisk = [] as string[] } = {},
) {
  const server = await loopback(handler);
  const box = sandbox(env);
  const described = describe(server.url);
  const source = typeof described === 'string' ? described : box.write('api/descriptor.json', described);
  const session = await serveApp(box, source, settings(server.url), highRisk);
  async function sent(tool: string, args = {}) {
    const result = await session.run(tool, args);
    if (result.isError) throw new Error(result.text);
    return server.requests.at(-1);
  }
  return { ...session, server, sent };
}
