import type { Binding } from '../../model/binding.js';
import { readCommand } from '../common/command.js';
import { unlessEmpty } from '../common/compact.js';
import type { Field } from '../common/field.js';
import { AGENT_TURN_TIMEOUT_MS, readAgentBinding, withAgentRisk } from './agent-tools.js';
import { readAuth, readSecurity } from './auth.js';
import type { DialectResult, ReadContext } from './context.js';
import { readBaseUrl, readHttpBinding } from './http.js';
import { isDesktop, platformName } from './platform.js';
import { type Binder, readEnvelope, readTools } from './tools.js';

const TYPES = ['http', 'stdio', 'cli', 'acp', 'apple-events', 'dbus', 'com', 'ipc'] as const;
type LocalType = Exclude<(typeof TYPES)[number], 'http' | 'ipc'>;

export const CLI_TIMEOUT_MS = 120_000;

/** Dialects B and C. They differ only in the spelling of their keys, and published descriptors mix the two. */
export function readSinglePlatform(root: Field, context: ReadContext, appId: string): DialectResult {
  const execution = root.get('execution');
  const platform = platformName(root.get('platform').string() ?? '');
  const host = platformName(context.descriptor.platform);
  const type = execution.get('type').choice(TYPES) ?? impliedType(execution, platform);
  if (type === 'http') return readWebApp(root, context);

  const localType = type === 'ipc' ? nativeType(isDesktop(platform) ? platform : host) : type;
  const bindingFor = localBinding(localType, root, context, appId);
  // Only `stdio` is checked against the platform. Desktop executors check their own, and descriptors of agents and CLIs
  // say `macos` even when they run anywhere.
  const isOtherPlatform = type === 'stdio' && isDesktop(platform) && platform !== host;
  const bind: Binder = (tool, _placeholders, name) => ({
    binding: bindingFor(name),
    timeoutMs: timeoutOf(tool, execution) ?? defaultTimeout(localType, name),
    unavailable: isOtherPlatform
      ? `It is for ${platform}, and this is ${host}. Change "platform" if it runs here too.`
      : undefined,
  });
  return { tools: readTools(root.get('tools'), bind, context).map(withAgentRisk) };
}

function readWebApp(root: Field, context: ReadContext): DialectResult {
  const execution = root.get('execution');
  const auth = unlessEmpty(context.problems.attempt(() => readAuth(root.get('auth'))));
  const defaultHeaders = execution.get('defaultHeaders', 'headers');
  const bind: Binder = (tool, placeholders) => {
    const request = tool.get('execution');
    const options = { placeholders, defaultHeaders, context, templatesOnly: false };
    return {
      binding: readHttpBinding(request.isPresent || !tool.get('path').isPresent ? request : tool, options),
      timeoutMs: timeoutOf(tool, execution),
      envelope: readEnvelope(request.get('envelope').or(execution.get('envelope'))),
      security: readSecurity(tool.get('security'), auth),
    };
  };
  return {
    baseUrl: readBaseUrl(execution.get('baseUrl'), context),
    auth,
    security: readSecurity(root.get('security'), auth),
    tools: readTools(root.get('tools'), bind, context),
  };
}

function localBinding(type: LocalType, root: Field, context: ReadContext, appId: string): (tool: string) => Binding {
  const execution = root.get('execution');
  const setting = (name: string, fallback: string): string => execution.get(name).text() || fallback;
  if (type === 'com') return (request) => ({ kind: 'com', request, progId: setting('progId', appId) });
  if (type === 'apple-events') {
    // The first edition, which names no platform, used other event codes.
    const isFirstEdition = !root.get('platform').isPresent && execution.get('type').string() === 'ipc';
    const eventClass = setting('eventClass', isFirstEdition ? 'aai ' : 'AAI ').padEnd(4);
    const eventId = setting('eventId', isFirstEdition ? 'exec' : 'call').padEnd(4);
    return (request) => ({ kind: 'apple-script', request, bundleId: setting('bundleId', appId), eventClass, eventId });
  }
  if (type === 'dbus') {
    const address = {
      bus: execution.get('bus').choice(['session', 'system']) ?? 'session',
      service: setting('service', appId),
      objectPath: setting('objectPath', '/com/aai/handler'),
      interface: setting('interface', 'com.aai.Executor'),
    };
    return (request) => ({ kind: 'dbus', ...address, request });
  }
  const start = execution.get('start');
  const command = readCommand(
    start.isPresent ? start : execution,
    context.variables,
    context.descriptor.files?.directory,
  );
  if (type === 'stdio') return (request) => ({ kind: 'process', ...command, stdin: { request }, output: 'json' });
  if (type === 'acp') {
    const env = unlessEmpty({ ...context.variables.templateMap(execution.get('env')), ...command.env });
    return readAgentBinding(
      { ...command, ...(env && { env }) },
      start.get('askingMode').or(execution.get('askingMode')),
    );
  }
  const flag = execution.get('jsonFlag').text() ?? '--json';
  const flags = flag === '' ? [] : [flag];
  return (tool) => ({ kind: 'process', ...command, argv: [...flags, tool, { allAsFlags: true }], output: 'json' });
}

function impliedType(execution: Field, platform: string): 'http' | 'stdio' | 'acp' | 'ipc' {
  if (platform === 'web' || execution.get('baseUrl').isPresent) return 'http';
  if (execution.get('start').isPresent) return 'acp';
  return execution.get('command').isPresent ? 'stdio' : 'ipc';
}

function nativeType(platform: string): LocalType {
  if (platform === 'macos') return 'apple-events';
  return platform === 'windows' ? 'com' : 'dbus';
}

function timeoutOf(tool: Field, execution: Field): number | undefined {
  return tool.get('execution').get('timeout').or(execution.get('timeout')).positiveNumber();
}

function defaultTimeout(type: LocalType, tool: string): number | undefined {
  if (type === 'acp' && tool === 'session/prompt') return AGENT_TURN_TIMEOUT_MS;
  return type === 'cli' ? CLI_TIMEOUT_MS : undefined;
}
