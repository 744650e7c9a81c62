import { basename } from 'node:path';
import type { App, Tool } from '../../model/app.js';
import { BridgeError, messageOf } from '../../model/errors.js';
import { isObject } from '../../model/json.js';
import type { Descriptor, ReadResult } from '../../model/ports/format.js';
import { parseDocument } from '../../system/documents/parse.js';
import { undeclaredId } from '../common/app-id.js';
import { compact } from '../common/compact.js';
import { Field } from '../common/field.js';
import { Problems } from '../common/problems.js';
import { readAction } from './action.js';
import { cliRoute, httpRoute, type Route } from './routes.js';

const MANIFEST = 'ageniti.manifest.json';
const ACTIONS = 'ageniti.actions.json';
const BUNDLE = 'ageniti.bundle.json';

/** The other files of a bundle. */
interface Companions {
  bundle: Field;
  list: Descriptor | undefined;
}

/** Reads a manifest, a bare list of actions, a server's reply to `GET /actions`, or the manifest beside a bundle's other files. */
export async function readAgeniti(given: Descriptor): Promise<ReadResult> {
  const isCompanion = /^ageniti\.(bundle|mcp)\.json$/i.test(given.fileName);
  const descriptor = isCompanion ? await readSibling(given, MANIFEST) : given;
  if (descriptor === undefined) {
    throw new BridgeError('INVALID_REQUEST', `There is no ${MANIFEST} beside it. Run: ageniti build bundle`);
  }
  const bundle = new Field((await readSibling(descriptor, BUNDLE))?.document?.value);
  const list = descriptor.fileName.toLowerCase() === MANIFEST ? await readSibling(descriptor, ACTIONS) : undefined;
  const problems = new Problems(descriptor);
  const app = problems.attempt(() => readApp(descriptor, { bundle, list }, problems));
  return { apps: app === undefined ? [] : [app], problems: problems.list };
}

function readApp(descriptor: Descriptor, { bundle, list }: Companions, problems: Problems): App {
  const { files, baseUrl, url } = descriptor;
  const root = new Field(descriptor.document?.value);
  const actions = isObject(root.value) ? root.get('actions') : root;
  if (!Array.isArray(actions.value)) throw actions.expected('a list of actions, as "ageniti build" writes it');
  const declared = (isObject(root.value) ? root : bundle).get('name').string();
  const name = declared ?? (url === undefined ? basename(files?.directory ?? 'app') : new URL(url).hostname);
  const route = baseUrl === undefined && files !== undefined ? cliRoute(files, bundle) : httpRoute(descriptor);
  const tools = readTools(actions, route, problems);
  if (list !== undefined) tools.push(...omittedTools(list, tools, route, problems));
  const guide = problems.optional(() => files?.readText('GUIDE.md'));
  return compact({
    // The fallback id comes from the file name or URL, which is the same for every Ageniti app, so it is not used.
    id: declared ?? undeclaredId({ ...descriptor, fallbackId: undefined }, name),
    name,
    description:
      /^## Overview\n+(\S.*)/m.exec(guide ?? '')?.[1] ??
      `An Ageniti app: ${
        tools
          .slice(0, 5)
          .map((tool) => tool.title ?? tool.name)
          .join(', ') || 'no actions'
      }.`,
    format: 'ageniti',
    guide,
    ...route.app,
    tools,
  });
}

function readTools(actions: Field, route: Route, problems: Problems): Tool[] {
  const tools = new Map<string, Tool>();
  for (const action of actions.items()) {
    problems.attempt(() => {
      const tool = readAction(action, route);
      if (tools.has(tool.name)) throw action.get('name').error('is that of an earlier action. Rename one.');
      tools.set(tool.name, tool);
    }, 'An action is left out: ');
  }
  return [...tools.values()];
}

/** Ageniti's build leaves destructive actions out of the manifest, and keeps them in the list beside it. */
function omittedTools(list: Descriptor, known: readonly Tool[], route: Route, problems: Problems): Tool[] {
  const ownProblems = new Problems(list);
  const names = new Set(known.map(({ name }) => name));
  const listed = readTools(new Field(list.document?.value), route, ownProblems);
  problems.list.push(...ownProblems.list);
  return listed.filter(({ name, risk }) => risk === 'high' && !names.has(name));
}

async function readSibling(descriptor: Descriptor, fileName: string): Promise<Descriptor | undefined> {
  try {
    const text = descriptor.files?.readText(fileName);
    if (text === undefined) return undefined;
    const source = descriptor.source.slice(0, -descriptor.fileName.length) + fileName;
    return { ...descriptor, source, fileName, text, document: await parseDocument(text, 'json') };
  } catch (error) {
    throw new BridgeError('INVALID_REQUEST', `The ${fileName} beside it cannot be read: ${messageOf(error)}`);
  }
}
