import { type Reply, textReply } from '../../model/result.js';
import { stringifyJson } from '../../system/json.js';
import { appGuide } from '../describe/guide.js';
import { describeTool } from '../describe/tool.js';
import type { FixedTool } from './types.js';

export const getTool: FixedTool = {
  tool: {
    name: 'get_tool',
    title: 'Describe a tool or app',
    description:
      "Gives a tool's full schema, what it returns, its risk and sign-in state. Given an app id, gives that app's guide.",
    risk: 'low',
    inputSchema: {
      type: 'object',
      properties: { name: { type: 'string', description: 'A tool name, <app id>:<tool>, or an app id.' } },
      required: ['name'],
    },
  },
  async run(args, { gateway, view, context }): Promise<Reply> {
    const name = String(args.name);
    const isTool = gateway.services.catalog.findTool(name, context.caller) !== undefined;
    const app = isTool ? undefined : view.findApp(name);
    if (app !== undefined) return textReply(appGuide(app, view));
    return textReply(stringifyJson(await describeTool(view.tool(name), context, gateway.services.credentials)));
  },
};
