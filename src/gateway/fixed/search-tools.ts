import { type Reply, textReply } from '../../model/result.js';
import type { FixedTool } from './types.js';

export const searchTools: FixedTool = {
  tool: {
    name: 'search_tools',
    title: 'Find tools',
    description:
      "Finds tools, prompts and resources in all of the user's apps, best first, with each tool's arguments. Run a tool with execute_tool; read a prompt or resource with get_tool.",
    risk: 'low',
    inputSchema: {
      type: 'object',
      properties: {
        query: { type: 'string', description: 'What you want to do, in a few words.' },
        max_results: { type: 'integer', minimum: 1, default: 5, description: 'At most 50 are given.' },
        app: { type: 'string', description: 'Only in the app with this id.' },
      },
      required: ['query'],
    },
  },
  async run(args, { gateway, view }): Promise<Reply> {
    const app = args.app ? String(args.app) : undefined;
    const hits = await gateway.findHits(view, { query: String(args.query), count: Number(args.max_results), app });
    const next = hits.length === 0 ? 'Try other words, or browse with list_apps and list_tools.' : undefined;
    return textReply(JSON.stringify({ hits, next }));
  },
};
