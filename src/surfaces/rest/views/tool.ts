import { fullSchema } from '../../../catalog/schema/published.js';
import type { CatalogTool } from '../../../catalog/types.js';
import { firstLine } from '../../../gateway/describe/tool.js';
import { categoryOf } from '../../../operations/apps/summary.js';

export function toolSummary(entry: CatalogTool): object {
  const { installed, tool, publishedName, unavailable } = entry;
  return {
    app_id: installed.app.id,
    name: tool.name,
    published_name: publishedName,
    category: categoryOf(entry),
    description: firstLine(tool.description),
    risk: tool.risk,
    unavailable,
  };
}

export function toolDetails(entry: CatalogTool): object {
  const { app } = entry.installed;
  const { title, description, notes, deprecated, idempotent, tags, inputSchema, outputSchema } = entry.tool;
  return {
    ...toolSummary(entry),
    title,
    description,
    notes,
    deprecated,
    idempotent,
    tags,
    input_schema: fullSchema(app, inputSchema),
    output_schema: outputSchema && fullSchema(app, outputSchema),
  };
}
