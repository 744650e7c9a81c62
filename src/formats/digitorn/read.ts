import type { App, Tool } from '../../model/app.js';
import type { Upstream } from '../../model/bindings/mcp.js';
import type { Prompt } from '../../model/content.js';
import { isObject } from '../../model/json.js';
import type { Descriptor, ReadResult } from '../../model/ports/format.js';
import { compact, unlessEmpty } from '../common/compact.js';
import { Field } from '../common/field.js';
import { Problems } from '../common/problems.js';
import { Capabilities } from './capabilities.js';
import { daemonAccess, daemonOnlyTool } from './daemon.js';
import { Expressions } from './expressions.js';
import { byId, type Layout, readLayout } from './layout.js';
import { isExplicit, readServer } from './servers.js';

export function readDigitorn(descriptor: Descriptor): ReadResult {
  const problems = new Problems(descriptor);
  const root = descriptor.document?.value;
  if (isObject(root) && root.app === undefined && root.agents === undefined) {
    problems.add(
      'info',
      `This ${descriptor.fileName} has no "app.app_id", so it is not a Digitorn app and is passed over.`,
    );
    return { apps: [], problems: problems.list };
  }
  const app = problems.attempt(() => readApp(readLayout(new Field(root)), descriptor, problems));
  return { apps: app === undefined ? [] : [app], problems: problems.list };
}

function readApp(layout: Layout, descriptor: Descriptor, problems: Problems): App {
  const id = layout.app.get('app_id').requiredString('my-app');
  const name = layout.app.get('name').string() ?? id;
  const expressions = new Expressions(layout, descriptor.files, problems);
  // An error here rejects the whole app, because serving it without its restrictions would be unsafe.
  const capabilities = new Capabilities(layout, problems);
  const upstreams: Upstream[] = [];
  const unreachable: Tool[] = [...layout.modules.keys()]
    .filter((module) => module !== 'mcp' && !capabilities.blocksModule(module))
    .map((module) => daemonOnlyTool(module, `The Digitorn module ${module}`));

  for (const [server, entry] of byId(layout.modules.get('mcp')?.get('config').get('servers') ?? new Field(undefined))) {
    if (capabilities.blocksModule(`mcp_${server}`)) continue;
    if (!isExplicit(entry)) {
      unreachable.push(daemonOnlyTool(`mcp_${server}`, `The MCP server ${server} from Digitorn's catalogue`));
      continue;
    }
    const read = (): Upstream => readServer(server, entry, { expressions, problems, files: descriptor.files });
    const upstream = problems.attempt(read, `The MCP server ${server} is left out: `, entry.path);
    if (upstream !== undefined) upstreams.push({ ...upstream, rules: capabilities.rulesFor(server) });
  }

  const {
    tools,
    variables = [],
    ...signIn
  } = daemonAccess({ id, name, layout, upstreams, baseUrl: descriptor.baseUrl });
  return compact({
    id,
    name,
    description: layout.app.get('description').string() ?? `The Digitorn app ${name}.`,
    format: 'digitorn',
    version: layout.app.get('version').string(),
    aliases: unlessEmpty(layout.app.get('tags').strings()),
    ...signIn,
    variables: unlessEmpty([...expressions.variables, ...variables]),
    // MCP's default dialect, for the servers' tools. The daemon tools' schemas are valid in it too.
    schemaDialect: '2020-12',
    tools: [...tools, ...unreachable.filter((tool) => !tools.some((own) => own.name === tool.name))],
    prompts: unlessEmpty(readPrompts(layout.agents, expressions, problems)),
    upstreams: unlessEmpty(upstreams),
  });
}

function readPrompts(agents: Field[], expressions: Expressions, problems: Problems): Prompt[] {
  const prompts = new Map<string, Prompt>();
  const read = (agent: Field): void => {
    const prompt = agent.get('system_prompt', 'prompt');
    if (prompt.string() === undefined) return;
    const name = agent.get('id').requiredString('main');
    if (prompts.has(name)) throw agent.get('id').error('is that of an earlier agent. Rename one.');
    const description = agent.get('specialty').string() ?? `The system prompt of the agent ${name}.`;
    prompts.set(name, { name, description, content: { text: [expressions.prose(prompt)] } });
  };
  for (const agent of agents) problems.optional(() => read(agent), 'A prompt is left out: ', agent.path);
  return [...prompts.values()];
}
