import type { App } from '../../model/app.js';
import type { ToolDefinition } from '../types.js';
import type { FixedTool } from './types.js';

/** The tools that are always listed, as an app of their own so that their arguments are checked like any others. */
export class FixedTools {
  readonly app: App;
  readonly definitions: ToolDefinition[];
  private readonly byName: Map<string, FixedTool>;

  constructor(fixedTools: readonly FixedTool[]) {
    const tools = fixedTools.map(({ tool }) => tool);
    this.app = { id: 'aai-bridge', name: 'aai-bridge', description: '', format: 'built-in', tools };
    this.byName = new Map(fixedTools.map((fixed) => [fixed.tool.name, fixed]));
    this.definitions = tools.map(({ name, title, description, inputSchema, risk, idempotent }) => ({
      name,
      title,
      description,
      inputSchema,
      annotations: {
        readOnlyHint: risk === 'low',
        destructiveHint: risk === 'high',
        idempotentHint: idempotent ?? risk === 'low',
      },
    }));
  }

  find(name: string): FixedTool | undefined {
    return this.byName.get(name);
  }
}
