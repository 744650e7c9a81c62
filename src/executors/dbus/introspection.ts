import { BridgeError } from '../../model/errors.js';
import type { Bus, Target } from './bus.js';

const TAG = /<(\/?)(node|interface|method|arg)\b([^<>]*)>/g;

/** The types of a method's arguments, or undefined when the service does not say. */
export async function inputTypes(
  bus: Bus,
  target: Target,
  method: string,
  signal: AbortSignal,
): Promise<string[] | undefined> {
  try {
    const introspectable = { ...target, interface: 'org.freedesktop.DBus.Introspectable' };
    const [xml] = await bus.call(introspectable, { member: 'Introspect' }, signal);
    return typeof xml === 'string' ? findMethod(xml, target.interface, method) : undefined;
  } catch (error) {
    if (signal.aborted || (error instanceof BridgeError && error.code === 'SERVICE_UNAVAILABLE')) throw error;
    return undefined;
  }
}

/** The library's own reader drops an argument that states no direction, which the specification takes as `in`. */
function findMethod(xml: string, interfaceName: string, method: string): string[] | undefined {
  let depth = 0;
  let isInInterface = false;
  let types: string[] | undefined;
  for (const [, closing, tag, attributes = ''] of xml.replace(/<!--.*?(-->|$)/gs, '').matchAll(TAG)) {
    const attribute = (name: string): string | undefined =>
      new RegExp(`\\s${name}\\s*=\\s*["']([^"']*)`).exec(attributes)?.[1];
    const isEmpty = attributes.endsWith('/');
    if (tag === 'node' && !isEmpty) depth += closing ? -1 : 1;
    if (tag === 'interface') isInInterface = depth === 1 && attribute('name') === interfaceName;
    if (tag === 'arg' && attribute('direction') !== 'out') types?.push(attribute('type') ?? '');
    if (tag === 'method' && isInInterface && attribute('name') === method) types = [];
    if (tag === 'method' && (closing || isEmpty) && types !== undefined) return types;
  }
  return undefined;
}
