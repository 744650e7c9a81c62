import type { Tool } from '../../model/app.js';

export const HTTP_METHODS = ['GET', 'POST', 'PUT', 'PATCH', 'DELETE', 'HEAD', 'OPTIONS', 'TRACE'] as const;

export const PARAMETER_STYLES = [
  'simple',
  'label',
  'matrix',
  'form',
  'spaceDelimited',
  'pipeDelimited',
  'tabDelimited',
  'deepObject',
] as const;

/** What RFC 9110 promises of a method. Whether a POST or PATCH may be repeated is unknown. */
export function traitsOfMethod(method: string): Pick<Tool, 'risk' | 'idempotent'> {
  if (method === 'DELETE') return { risk: 'high', idempotent: true };
  if (method === 'PUT') return { risk: 'medium', idempotent: true };
  return /^(GET|HEAD|OPTIONS|TRACE)$/.test(method) ? { risk: 'low', idempotent: true } : { risk: 'medium' };
}
