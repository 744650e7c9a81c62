import type { App } from '../../model/app.js';
import { hintsOf } from '../definition.js';
import type { ToolDefinition } from '../types.js';
import type { FixedTool } from './types.js';

/** What the validator, the rules and questions to the user know the gateway itself as. */
export const GATEWAY_APP: App = {
  id: 'aai-bridge',
  name: 'aai-bridge',
  description: '',
  format: 'built-in',
  tools: [],
};

/** The tools that are always listed, as an app of their own so that their arguments are checked like any others. */
export class FixedTools {
  readonly app: App;
  readonly definitions: ToolDefinition[];
  private readonly byName: Map<string, FixedTool>;

  constructor(fixedTools: readonly FixedTool[]) {
    const tools = fixedTools.map(({ tool }) => tool);
    this.app = { ...GATEWAY_APP, tools };
    this.byName = new Map(fixedTools.map((fixed) => [fixed.tool.name, fixed]));
    this.definitions = tools.map((tool) => {
      const { name, title, description, inputSchema } = tool;
      return { name, title, description, inputSchema, annotations: hintsOf(tool) };
    });
  }

  find(name: string): FixedTool | undefined {
    return this.byName.get(name);
  }
}
