import { executeTool } from './execute-tool.js';
import { getTool } from './get-tool.js';
import { listApps, listTools } from './list-tools.js';
import { readResult } from './read-result.js';
import { searchTools } from './search-tools.js';
import type { FixedTool } from './types.js';

export const FIXED_TOOLS: readonly FixedTool[] = [searchTools, getTool, executeTool, listApps, listTools, readResult];
