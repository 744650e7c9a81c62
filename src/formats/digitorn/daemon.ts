import type { App, Tool } from '../../model/app.js';
import type { HttpBinding } from '../../model/bindings/http.js';
import type { Upstream } from '../../model/bindings/mcp.js';
import type { JsonObject } from '../../model/json.js';
import { optionalBearer } from '../common/optional-bearer.js';
import type { Layout } from './layout.js';

const TOKEN_VARIABLE = 'DIGITORN_TOKEN';
const DEFAULT_TURN_SECONDS = 300;

interface Deployment {
  id: string;
  name: string;
  layout: Layout;
  upstreams: readonly Upstream[];
  baseUrl: string | undefined;
}

/** The tools that call the app where it is deployed, and how they sign in. */
export function daemonAccess(deployment: Deployment): Pick<App, 'tools' | 'auth' | 'security' | 'variables'> {
  if (deployment.baseUrl === undefined) return { tools: daemonTools(deployment) };
  if (deployment.upstreams.every(({ server }) => server.transport === 'stdio')) {
    return { tools: daemonTools(deployment), ...optionalBearer() };
  }
  // An app-level auth scheme would also be sent to the app's remote MCP servers, replacing their own sign-in.
  return {
    tools: daemonTools(deployment, { headers: [['Authorization', ['Bearer ', { variable: TOKEN_VARIABLE }]]] }),
    variables: [{ name: TOKEN_VARIABLE, description: 'The bearer token of the Digitorn daemon, if it wants one' }],
  };
}

/** An unavailable tool that represents something only the daemon can run. */
export function daemonOnlyTool(name: string, description: string): Tool {
  return {
    name,
    description: `${description}.`,
    inputSchema: { type: 'object' },
    risk: 'medium',
    unavailable: 'It runs only inside a Digitorn daemon. With the daemon\'s "baseUrl" set, "run" and "chat" reach it.',
  };
}

function daemonTools({ id, name, layout }: Deployment, signIn: Partial<HttpBinding> = {}): Tool[] {
  const { value: seconds } = layout.runtime.get('timeout');
  const tool = (route: string, description: string, properties: JsonObject, required: string[]): Tool => ({
    name: route,
    description,
    inputSchema: { type: 'object', properties, required, additionalProperties: false },
    risk: 'medium',
    timeoutMs: 1000 * (typeof seconds === 'number' && seconds > 0 ? seconds : DEFAULT_TURN_SECONDS),
    binding: {
      kind: 'http',
      method: 'POST',
      path: [`/api/apps/${encodeURIComponent(id)}/${route}`],
      rest: 'body',
      ...signIn,
    },
    envelope: { failure: { path: 'success', unless: true }, messagePath: 'error', resultPath: 'data' },
  });
  const text = (description: string): JsonObject => ({ type: 'string', description });
  return [
    tool(
      'run',
      `Gives one task to ${name} on its Digitorn daemon, and waits for the answer.`,
      { input: text('The task.'), input_type: text('A hint at the format of the input. "text" by default.') },
      ['input'],
    ),
    tool(
      'chat',
      `Sends one message of a conversation to ${name} on its Digitorn daemon, and waits for the answer.`,
      {
        session_id: text('Any name. A new one starts a conversation, and the same one continues it.'),
        message: text('What to say.'),
      },
      ['session_id', 'message'],
    ),
  ];
}
