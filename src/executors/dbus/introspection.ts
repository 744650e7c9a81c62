import { BridgeError } from '../../model/errors.js';
import type { Bus, Target } from './bus.js';

const TAG = /<(\/?)(node|interface|method|arg|annotation)\b([^<>]*)>/g;

export interface Declaration {
  inputTypes: string[];
  replies: boolean;
}

/**
 * The service's declarations of a method. There may be none, or several: Qt declares one for each number of arguments.
 */
export async function declarationsOf(
  bus: Bus,
  target: Target,
  method: string,
  signal: AbortSignal,
): Promise<Declaration[]> {
  try {
    const introspectable = { ...target, interface: 'org.freedesktop.DBus.Introspectable' };
    const [xml] = await bus.call(introspectable, { member: 'Introspect' }, signal);
    return typeof xml === 'string' ? findMethod(xml, target.interface, method) : [];
  } catch (error) {
    if (signal.aborted || (error instanceof BridgeError && error.code === 'SERVICE_UNAVAILABLE')) throw error;
    return [];
  }
}

/** Parsed here because the library drops an argument with no direction, which the specification defines as `in`. */
function findMethod(xml: string, interfaceName: string, method: string): Declaration[] {
  const found: Declaration[] = [];
  let depth = 0;
  let isInInterface = false;
  let open: Declaration | undefined;
  for (const [, closing, tag, attributes = ''] of xml.replace(/<!--.*?(-->|$)/gs, '').matchAll(TAG)) {
    const attribute = (name: string): string | undefined =>
      new RegExp(`\\s${name}\\s*=\\s*["']([^"']*)`).exec(attributes)?.[1];
    const isEmpty = attributes.endsWith('/');
    if (tag === 'node' && !isEmpty) depth += closing ? -1 : 1;
    if (tag === 'interface') isInInterface = depth === 1 && attribute('name') === interfaceName;
    if (tag === 'method' && isInInterface && attribute('name') === method) open = { inputTypes: [], replies: true };
    if (open === undefined) continue;
    if (tag === 'arg' && !closing && attribute('direction') !== 'out') open.inputTypes.push(attribute('type') ?? '');
    if (tag === 'annotation' && attribute('name') === 'org.freedesktop.DBus.Method.NoReply') {
      open.replies = attribute('value') !== 'true';
    }
    if (tag === 'method' && (closing || isEmpty)) {
      found.push(open);
      open = undefined;
    }
  }
  return found;
}
