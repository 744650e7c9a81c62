import type { Tool } from '../../model/app.js';
import type { Descriptor } from '../../model/ports/format.js';
import { type Problem, problemFrom } from '../../model/problem.js';
import { truncate } from '../../system/text/strings.js';
import { compact, unlessEmpty } from '../common/compact.js';
import type { Fence } from '../common/fences.js';
import { type ActionBlock, parseActionBlock } from './action-block.js';
import { type ActionField, hasVariableDefault, inputSchemaOf } from './fields.js';
import { compileHttpRecipe, type Recipe } from './http-recipe.js';
import type { Page } from './pages.js';
import { type NameScope, requestTemplate } from './placeholders.js';
import { summariesOf, titleOf } from './prose.js';
import { compileResponse } from './response.js';
import { compileShellRecipe, WORDS_ARGUMENT } from './shell-recipe.js';

const ACTION_FENCE = /^act\.([\w-]+)(\.response)?$/;

export interface Action {
  id: string;
  fence: Fence;
  response?: string[];
}

export interface AppContext extends Omit<NameScope, 'fields'> {
  descriptor: Descriptor;
  /** Variables without which no command of the app may run. */
  requiredVariables: string[];
  problems: Problem[];
}

/** If blocks share an id, the first action and the last response template win. */
export function actionsOn(page: Page, problems: Problem[]): Action[] {
  const actions = new Map<string, Action>();
  const responses = new Map<string, string[]>();
  for (const fence of page.blocks.filter((block) => 'info' in block)) {
    const [, id, isResponse] = ACTION_FENCE.exec(fence.info) ?? [];
    const warn = (message: string): number =>
      problems.push({ source: page.source, severity: 'warning', message, line: fence.number, column: 1 });
    if (id === undefined) continue;
    if (!fence.isClosed) warn(`The block ${fence.info} is never closed, so it is left out. End it with a fence.`);
    else if (isResponse)
      responses.set(
        id,
        fence.lines.map(({ text }) => text),
      );
    else if (actions.has(id))
      warn(`The action "${id}" is declared again on this page; the first one counts. Rename one.`);
    else actions.set(id, { id, fence });
  }
  return [...actions.values()].map((action) => ({ ...action, response: responses.get(action.id) }));
}

/** The page's actions as tools, named by their ids. One that cannot be read is reported and left out. */
export function compileActions(page: Page, actions: Action[], context: AppContext): Tool[] {
  const summaries = summariesOf(page);
  const title = titleOf(page);
  return actions.flatMap((action) => {
    try {
      const block = parseActionBlock(action.fence);
      for (const { number } of block.unrecognisedLines) {
        const message = `This line of "${action.id}" is ignored. Write a field as: name: type (required) "help" = "default"`;
        context.problems.push({ source: page.source, severity: 'warning', message, line: number, column: 1 });
      }
      const description =
        summaries.get(action.id) ?? `${title ?? 'Action'}: ${action.id.replace(/[_-]/g, ' ')}. ${outline(block)}`;
      return [
        compact({
          name: action.id,
          description,
          tags: title === undefined ? undefined : [title],
          ...compileAction(action, block, page, context),
        }),
      ];
    } catch (error) {
      const problem = problemFrom(page.source, error);
      context.problems.push({ ...problem, message: `The action "${action.id}" is left out. ${problem.message}` });
      return [];
    }
  });
}

function compileAction(
  { response }: Action,
  block: ActionBlock,
  page: Page,
  context: AppContext,
): Omit<Tool, 'name' | 'description'> {
  const takesWords =
    block.verb === 'CLI' && /\$ARGS\b/.test(block.recipe) && !block.fields.some(({ name }) => name === WORDS_ARGUMENT);
  const words: ActionField = {
    name: WORDS_ARGUMENT,
    type: 'words',
    constraints: [],
    help: "The command's arguments, one word each.",
  };
  const fields = takesWords ? [...block.fields, words] : block.fields;
  const names: NameScope = { ...context, fields: new Set(fields.map(({ name }) => name)) };
  const written = [block.recipe, block.body, ...(response ?? [])].join('\n');
  const tupleLengths = tupleLengthsIn(written);
  const plainNames = { ...names, fields: new Set<string>(), remembered: new Set<string>() };
  const defaults = fields
    .filter(hasVariableDefault)
    .map((field) => [field.name, requestTemplate(field.default ?? '', plainNames)]);
  const recipe = compileRecipe(block, names, page, context);
  const steps = response && compileResponse(response, names);
  const writesFile = steps?.some((step) => 'to' in step) ?? false;
  const isRemote = writesFile && context.descriptor.files === undefined;
  return {
    ...recipe,
    ...(writesFile && recipe.risk === 'low' && { risk: 'medium' }),
    ...(isRemote && {
      binding: undefined,
      unavailable: 'It writes a file, which an app from the network may not. Download the app and add it by path.',
    }),
    inputSchema: inputSchemaOf(fields, tupleLengths),
    defaults: unlessEmpty(Object.fromEntries(defaults)),
    response: steps,
    remembers:
      [...written.matchAll(/\{([\w-]+)\}/g)].some(([, name = '']) => context.remembered.has(name)) || undefined,
  };
}

function tupleLengthsIn(text: string): Map<string, number> {
  const lengths = new Map<string, number>();
  for (const [, name = '', index] of text.matchAll(/\{(\w+)\[(\d{1,4})\]/g))
    lengths.set(name, Math.max(lengths.get(name) ?? 0, Number(index) + 1));
  return lengths;
}

function compileRecipe(
  block: ActionBlock,
  names: NameScope,
  page: Page,
  { descriptor, requiredVariables }: AppContext,
): Recipe {
  if (block.verb !== 'CLI') return compileHttpRecipe(block, names, descriptor.url);
  if (descriptor.files === undefined) {
    return {
      risk: 'medium',
      unavailable: 'It runs a command, which an app from the network may not. Download the app and add it by path.',
    };
  }
  return compileShellRecipe(block.recipe, names, {
    directory: descriptor.files.directory,
    page: page.path,
    requiredVariables,
  });
}

/** Describes an action for which the page has no summary. */
function outline({ verb, recipe }: ActionBlock): string {
  if (verb !== 'CLI') return `Calls ${verb} ${recipe.split(/[\s?]/, 1)[0]}`;
  const [line = ''] = recipe.split('\n', 1);
  return `Runs: ${line.length > 100 ? `${truncate(line, 100)}…` : line}`;
}
