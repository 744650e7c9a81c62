import type { Child } from '../ui/dom.js';
import { heading } from '../ui/parts.js';
import type { ViewContext } from '../view.js';
import { toolView } from './tool.js';
import { toolFinder } from './tool-list.js';

export function toolsView(context: ViewContext, app?: string, tool?: string): Child | Promise<Child> {
  if (app !== undefined && tool !== undefined) return toolView(context, app, tool);
  return [heading('Tools', 'Find a tool in any app, and try it.'), toolFinder(context)];
}
