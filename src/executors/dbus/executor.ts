import dbus from 'dbus-native';
import type { DbusBinding } from '../../model/bindings/desktop.js';
import { BridgeError } from '../../model/errors.js';
import { own } from '../../model/json.js';
import type { Executor, Invocation } from '../../model/ports/executor.js';
import { type Reply, textReply } from '../../model/result.js';
import { stringifyJson } from '../../system/json.js';
import { requestEnvelope, unwrapResponse } from '../common/aai-envelope.js';
import { jsonOrTextReply } from '../common/output.js';
import { Bus } from './bus.js';
import { declarationsOf } from './introspection.js';
import { guessType, toWire } from './values.js';

type MethodBinding = Extract<DbusBinding, { method: string }>;

/** Each app has its own connection, since one oversized reply ends the connection that carries it. */
export function createDbusExecutor(env: NodeJS.ProcessEnv): Executor<DbusBinding> {
  const busesByApp = new Map<string, Partial<Record<DbusBinding['bus'], Bus>>>();

  function busFor(appId: string, name: DbusBinding['bus']): Bus {
    const buses = busesByApp.get(appId);
    const bus = buses?.[name]?.isOpen ? buses[name] : new Bus(name, env);
    busesByApp.set(appId, { ...buses, [name]: bus });
    return bus;
  }

  async function release(appId: string): Promise<void> {
    for (const bus of Object.values(busesByApp.get(appId) ?? {})) bus.close();
    busesByApp.delete(appId);
  }

  return {
    async execute(binding, call): Promise<Reply> {
      const bus = busFor(call.installed.app.id, binding.bus);
      if ('method' in binding) return callMethod(bus, binding, call);
      const body = [requestEnvelope(binding.request, call)];
      const [response] = await bus.call(binding, { member: 'Execute', signature: 's', body }, call.signal);
      return unwrapResponse(typeof response === 'string' ? response : stringifyJson(response ?? null), call);
    },
    release,
    async close(): Promise<void> {
      await Promise.all([...busesByApp.keys()].map(release));
    },
  };
}

async function callMethod(bus: Bus, binding: MethodBinding, call: Invocation): Promise<Reply> {
  const { method, positional } = binding;
  const declarations = await declarationsOf(bus, binding, method, call.signal);
  const declaration = declarations.find(({ inputTypes }) => inputTypes.length === positional.length) ?? declarations[0];
  const declared = declaration?.inputTypes;
  if (declared !== undefined && declared.length !== positional.length) {
    const message = `${binding.interface}.${method} takes ${declared.length} arguments (${declared.join(', ')}), but the descriptor lists ${positional.length}. Correct the tool's parameters.`;
    throw new BridgeError('EXECUTION_ERROR', message);
  }
  const typed = positional.map((name, index) => {
    const value = own(call.args, name) ?? null;
    const type = declared?.[index] ?? guessType(value);
    return { type, wire: toWire(value, type, name) };
  });
  const request = {
    member: method,
    signature: typed.map(({ type }) => type).join(''),
    body: typed.map(({ wire }) => wire),
  };
  if (declaration?.replies === false) {
    await bus.callWithoutReply(binding, request, call.signal);
    return textReply('null');
  }
  const values = await bus.call(binding, request, call.signal);
  // The library returns a dictionary with non-string keys as pairs. As an object it can be passed back as an argument.
  const result = dbus.toPlain(values.length > 1 ? values : (values[0] ?? null));
  return typeof result === 'string' ? jsonOrTextReply(result) : textReply(stringifyJson(result));
}
