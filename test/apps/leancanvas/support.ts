import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { SECTIONS } from '../../../src/apps/leancanvas/model.js';
import { connectStdio } from '../../support/clients.js';
import { type Sandbox, sandbox } from '../../support/sandbox.js';

export function bundle(sections = {}, canvas = {}, rest = {}) {
  const empty = Object.fromEntries(SECTIONS.map((section) => [section, []]));
  return {
    schema: 'totally-lean/canvas-export@1',
    exportedAt: 1,
    canvas: { id: 'c', name: 'Plan', createdAt: 1, updatedAt: 1, sections: { ...empty, ...sections }, ...canvas },
    ...rest,
  };
}

/** An MCP client of the built command, and the files of its default root. */
export async function canvasClient(box: Sandbox = sandbox(), args: string[] = []) {
  const mcp = await connectStdio(box, args);
  const pathOf = (name: string) => join(box.home, 'canvases', name);
  return {
    box,
    mcp,
    pathOf,
    call: (tool: string, input = {}) => mcp.call(`leancanvas_${tool}`, input),
    put: (name: string, content: unknown) => box.write(pathOf(name), content),
    textAt: (name: string) => readFileSync(pathOf(name), 'utf8'),
  };
}

/** For tests that call the operations in this process, many times over. */
export function contextIn(root: string) {
  const inRoot = async (path: string) => resolve(root, path);
  return {
    files: { roots: [root], resolveForRead: inRoot, resolveForWrite: inRoot },
    signal: new AbortController().signal,
    services: { vendorSchemaPath: () => undefined },
  };
}
