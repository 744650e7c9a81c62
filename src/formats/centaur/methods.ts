import type { Tool } from '../../model/app.js';
import type { HttpBinding } from '../../model/bindings/http.js';
import type { Template } from '../../model/template.js';

/** What Centaur calls a tool: a named set of methods. */
export interface Toolbox {
  name: string;
  description: string;
  /** The toolbox has the app's name, so its methods need no prefix. */
  hasAppName: boolean;
}

/** The server stops a call after 120 s. Waiting a little longer lets its more specific error through. */
export const CALL_MS = 125_000;

export function methodTool(toolbox: Toolbox, method: string, path?: string): Tool {
  const route = `${toolboxPath(toolbox.name)}/${encodeURIComponent(method)}`;
  return {
    name: toolbox.hasAppName ? method : `${toolbox.name}_${method}`,
    description: toolbox.description,
    inputSchema: { type: 'object', additionalProperties: true },
    selectors: [`/tools/${toolbox.name}/${method}`],
    ...postCall([path ?? route], { rest: 'body' }),
  };
}

/** For a tool whose methods neither the manifest nor the server has named. */
export function anyMethodTool({ name, description }: Toolbox): Tool {
  return {
    name,
    description,
    inputSchema: {
      type: 'object',
      properties: {
        method: { type: 'string', description: 'The method to call. The error for an unknown one lists them all.' },
        arguments: { type: 'object', additionalProperties: true, default: {} },
      },
      required: ['method'],
      additionalProperties: false,
    },
    selectors: [`/tools/${name}`],
    ...postCall([`${toolboxPath(name)}/`, { arg: 'method' }], {
      body: { mediaType: 'application/json', value: { arg: 'arguments' } },
    }),
  };
}

/** The Centaur tool and method that one of our tools calls. */
export function originOf({ selectors }: Tool): { toolbox: string; method: string | undefined } | undefined {
  const [, section, toolbox, method] = selectors?.[0]?.split('/') ?? [];
  return section === 'tools' && toolbox !== undefined ? { toolbox, method } : undefined;
}

export function toolboxPath(name: string): string {
  return `/tools/${encodeURIComponent(name)}`;
}

function postCall(
  path: Template,
  payload: Partial<HttpBinding>,
): Pick<Tool, 'risk' | 'timeoutMs' | 'binding' | 'envelope'> {
  return {
    risk: 'medium',
    timeoutMs: CALL_MS,
    // An Accept header that allows plain text gets a reply that is not JSON.
    binding: { kind: 'http', method: 'POST', path, headers: [['Accept', ['application/json']]], ...payload },
    envelope: {
      failure: { path: 'error' },
      embeddedPath: 'result',
      messagePath: 'error',
      codePath: 'error',
      codes: { tool_argument_validation_failed: 'INVALID_PARAMS' },
      resultPath: 'result',
      markerPath: 'method',
    },
  };
}
