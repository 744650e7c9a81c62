import type { App, Tool } from '../../model/app.js';
import type { Json } from '../../model/json.js';
import type { Descriptor, ReadResult } from '../../model/ports/format.js';
import { type Problem, problemFrom } from '../../model/problem.js';
import { undeclaredId } from '../common/app-id.js';
import { compact, unlessEmpty } from '../common/compact.js';
import { type AppContext, actionsOn, compileActions } from './actions.js';
import { type Page, readPages } from './pages.js';
import { firstParagraphOf, proseOf, requirementsPathOf, titleOf } from './prose.js';
import { ENTRY_FILES, isStringApp } from './recognise.js';
import { rememberedIn } from './response.js';
import { AppVariables } from './variables.js';

const HOW_TO_READ =
  'Where this guide says `/act.name --field value`, call the tool of that name. ' +
  'Where it names a handle such as `@item-1`, pass the value or array that the result printed in its place.';

export async function readStringApp(descriptor: Descriptor): Promise<ReadResult> {
  const { fileName, source } = descriptor;
  if (fileName.toLowerCase() === 'index.md' && !isStringApp(descriptor)) {
    return {
      apps: [],
      problems: [{ source, severity: 'info', message: 'This index.md declares no action, so it is passed over.' }],
    };
  }
  const problems: Problem[] = [];
  const pages = await readPages(descriptor, ENTRY_FILES.includes(fileName.toLowerCase()), problems);
  const [entry] = pages;
  const { frontMatter } = entry;
  const isTool = (frontMatter.type ?? frontMatter.category) === 'tool';
  const variables = new AppVariables();
  for (const page of pages) variables.declare(page.frontMatter, isTool);
  const requiredVariables = variables.list.filter(({ required }) => isTool && required).map(({ name }) => name);
  const tools = compileTools(pages, { descriptor, variables, requiredVariables, problems });
  const name =
    textOf(frontMatter.title) ?? titleOf(entry) ?? textOf(frontMatter.name) ?? descriptor.fallbackId ?? 'App';
  const app: App = compact({
    id: textOf(frontMatter.name)?.replace(/[^\p{L}\p{N}_-]/gu, '-') ?? undeclaredId(descriptor, name),
    name,
    description: textOf(frontMatter.description) ?? firstParagraphOf(entry) ?? name,
    format: 'string',
    version: textOf(frontMatter.version),
    aliases: unlessEmpty([frontMatter.tags].flat().flatMap((tag) => textOf(tag) ?? [])),
    guide: guideOf(pages, tools),
    setup: readSetup(descriptor, entry, problems),
    variables: unlessEmpty(variables.list),
    tools,
  });
  return { apps: [app], problems };
}

/** An id may occur on several pages. The entry page keeps it, and other pages prefix it with their own name. */
function compileTools(pages: Page[], context: Omit<AppContext, 'remembered'>): Tool[] {
  const found = pages.map((page) => ({ page, actions: actionsOn(page, context.problems) }));
  const all = found.flatMap(({ actions }) => actions);
  const remembered = new Set(all.flatMap(({ response = [] }) => rememberedIn(response)));
  const uses = new Map<string, number>();
  for (const { id } of all) uses.set(id, (uses.get(id) ?? 0) + 1);
  const taken = new Set<string>();
  return found.flatMap(({ page, actions }, index) =>
    compileActions(page, actions, { ...context, remembered }).map((tool) => {
      const pageName = page.path.replace(/\.md$/i, '').replace(/[^\p{L}\p{N}-]+/gu, '_');
      let name = index === 0 || uses.get(tool.name) === 1 ? tool.name : `${pageName}_${tool.name}`;
      while (taken.has(name)) name = `${pageName}_${name}`;
      taken.add(name);
      return { ...tool, name };
    }),
  );
}

function guideOf([entry, ...others]: [Page, ...Page[]], tools: Tool[]): string {
  const first = tools.find(({ name }) => name === entry.frontMatter.default);
  const withActions = others.filter(({ blocks }) =>
    blocks.some((block) => 'info' in block && block.info.startsWith('act.')),
  );
  const parts = [
    tools.length > 0 && HOW_TO_READ,
    first && `The default action is \`${first.name}\`: start there.`,
    ...[entry, ...withActions].map(proseOf),
  ];
  return parts.filter(Boolean).join('\n\n');
}

function readSetup({ files, source, fileName }: Descriptor, entry: Page, problems: Problem[]): string | undefined {
  // Single-file tools share a folder, so a requirements.md there is used only if the page names it.
  const path =
    requirementsPathOf(entry) ?? (ENTRY_FILES.includes(fileName.toLowerCase()) ? 'requirements.md' : undefined);
  try {
    return path && files?.readText(path)?.trim();
  } catch (error) {
    problems.push({ ...problemFrom(source, error), severity: 'warning' });
    return undefined;
  }
}

function textOf(value: Json | undefined): string | undefined {
  return typeof value === 'string' || typeof value === 'number' ? String(value).trim() || undefined : undefined;
}
