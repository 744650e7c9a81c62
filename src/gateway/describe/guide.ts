import type { CatalogApp } from '../../catalog/types.js';
import type { View } from '../view.js';
import { summariseTool } from './tool.js';

const MAX_TOOLS_SHOWN = 40;

/** What an agent needs to start using an app, as Markdown. */
export function appGuide(entry: CatalogApp, view: View): string {
  const { app } = entry.installed;
  const tools = view.tools(entry);
  const lines = tools
    .slice(0, MAX_TOOLS_SHOWN)
    .map(summariseTool)
    .map(({ name, description, risk, unavailable }) => {
      const state = unavailable === undefined ? `${risk} risk` : `unavailable: ${unavailable}`;
      return `- \`${name}\` (${state}) ${description}`;
    });
  if (tools.length > lines.length)
    lines.push(`- and ${tools.length - lines.length} more: use search_tools or list_tools.`);
  const sections = [
    `# ${app.name}`,
    `App id: \`${app.id}\`${app.version === undefined ? '' : `, version ${app.version}`}`,
    app.description,
    entry.unavailable && `Unavailable here: ${view.whyUnavailable(entry)}`,
    tools.length > 0 &&
      `## Tools\n\n${lines.join('\n')}\n\nget_tool gives a tool's arguments, and execute_tool runs it.`,
    app.guide,
  ];
  return sections.filter(Boolean).join('\n\n');
}
