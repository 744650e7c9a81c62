import type { App } from '../../model/app.js';
import { hintsOf } from '../definition.js';
import type { ToolDefinition } from '../types.js';
import type { FixedTool } from './types.js';

/** Represents the gateway itself wherever an app is needed: in validation, rules and questions to the user. */
export const GATEWAY_APP: App = {
  id: 'aai-bridge',
  name: 'aai-bridge',
  description: '',
  format: 'built-in',
  tools: [],
};

/** The tools that are always listed. They form an app, so that their arguments are validated like any other tool's. */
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
