import { executeTool } from './execute-tool.js';
import { getTool } from './get-tool.js';
import { listApps, listTools } from './list-tools.js';
import type { FixedTool } from './types.js';

export const FIXED_TOOLS: readonly FixedTool[] = [getTool, executeTool, listApps, listTools];
