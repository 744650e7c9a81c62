import type { Tool } from '../../model/app.js';
import type { Binding } from '../../model/binding.js';
import type { ComStep } from '../../model/bindings/desktop.js';
import { own } from '../../model/json.js';
import { unlessEmpty } from '../common/compact.js';
import type { Field } from '../common/field.js';
import { readAuth } from './auth.js';
import type { DialectResult, ReadContext } from './context.js';
import { readBaseUrl, readHttpBinding } from './http.js';
import type { Placeholders } from './placeholders.js';
import { platformName } from './platform.js';
import { type Binder, readEnvelope, readTools } from './tools.js';

const AUTOMATIONS = ['restapi', 'applescript', 'jxa', 'com', 'dbus'] as const;
type Automation = (typeof AUTOMATIONS)[number];
const DEFAULT_AUTOMATIONS: Record<string, Automation> = {
  web: 'restapi',
  macos: 'applescript',
  windows: 'com',
  linux: 'dbus',
};

/** Dialect A. If several platforms define the same tool, this machine's platform wins, then `web`, then any other. */
export function readMultiPlatform(root: Field, context: ReadContext): DialectResult {
  const { descriptor, problems } = context;
  const platforms = root.get('platforms');
  const order = [platformName(descriptor.platform), ...Object.keys(DEFAULT_AUTOMATIONS)];
  const rank = ([name]: [string, Field]): number => [...order, platformName(name)].indexOf(platformName(name));
  const tools = new Map<string, Tool>();
  for (const [name, platform] of platforms.entries().sort((one, other) => rank(one) - rank(other))) {
    const read = (): Tool[] => readTools(platform.get('tools', 'skills'), binderFor(name, platform, context), context);
    for (const tool of problems.attempt(read, `The ${name} tools are left out: `) ?? []) {
      if (!tools.has(tool.name)) tools.set(tool.name, tool);
    }
  }
  const web = platforms.get('web');
  if (!web.isPresent) return { tools: [...tools.values()] };
  const auth = unlessEmpty(problems.attempt(() => readAuth(web.get('auth'))));
  // `auth` belongs to the web platform, so tools of other platforms need no credentials.
  const secure = (tool: Tool): Tool => (auth && tool.binding?.kind !== 'http' ? { ...tool, security: [[]] } : tool);
  const baseUrl = problems.attempt(() => readBaseUrl(web.get('base_url'), context));
  return { tools: [...tools.values()].map(secure), baseUrl, auth };
}

function binderFor(name: string, platform: Field, context: ReadContext): Binder {
  const fallback = own(DEFAULT_AUTOMATIONS, platformName(name));
  if (fallback === undefined) return () => ({ unavailable: `It is for ${name}, which aai-bridge cannot drive.` });
  const automation = platform.get('automation').choice(AUTOMATIONS) ?? fallback;
  return (tool, placeholders) => {
    const seconds = tool.get('timeout').positiveNumber();
    return {
      binding: readBinding(automation, platform, tool, placeholders, context),
      timeoutMs: seconds === undefined ? undefined : Math.ceil(seconds * 1000),
      envelope: readEnvelope(tool.get('envelope').or(platform.get('envelope'))),
    };
  };
}

function readBinding(
  automation: Automation,
  platform: Field,
  tool: Field,
  placeholders: Placeholders,
  context: ReadContext,
): Binding {
  switch (automation) {
    case 'restapi': {
      const defaultHeaders = platform.get('default_headers');
      return readHttpBinding(tool, { placeholders, defaultHeaders, context, templatesOnly: true });
    }
    case 'applescript':
    case 'jxa':
      return { kind: 'apple-script', language: automation, script: placeholders.script(tool.get('script')) };
    case 'com': {
      const script = tool.get('script');
      if (!Array.isArray(script.value)) throw script.expected('a list of steps, each with an "action"');
      const progId = platform.get('progid').string();
      const steps = script.items().map((step) => readComStep(step, progId, placeholders));
      return { kind: 'com', steps, ...(progId && { progId }) };
    }
    case 'dbus':
      return {
        kind: 'dbus',
        bus: platform.get('bus').choice(['session', 'system']) ?? 'session',
        service: tool.get('service').or(platform.get('service')).requiredString('org.example.Mail'),
        objectPath: tool.get('object').or(platform.get('object', 'objectPath')).requiredString('/org/example/Mail'),
        interface: tool.get('interface').or(platform.get('interface')).requiredString('org.example.Mail'),
        method: tool.get('method').requiredString('SendEmail'),
        positional: placeholders.names,
      };
  }
}

function readComStep(step: Field, progId: string | undefined, placeholders: Placeholders): ComStep {
  const action = step.get('action').requiredChoice(['create', 'call', 'set', 'get', 'return']);
  if (action === 'return') return { action, value: placeholders.value(step.get('value')) };
  if (action === 'create') {
    const program = step.get('progid');
    const into = step.get('var').requiredString('app');
    return { action, into, progId: program.string() ?? progId ?? program.requiredString('Outlook.Application') };
  }
  const object = step.get('object').requiredString('app');
  const into = step.get('var').string();
  if (action === 'call') {
    const args = step
      .get('args')
      .items()
      .map((arg) => placeholders.value(arg));
    return { action, object, method: step.get('method').requiredString('Send'), args, ...(into && { into }) };
  }
  const property = step.get('property').requiredString('Subject');
  if (action === 'get') return { action, object, property, ...(into && { into }) };
  return { action, object, property, value: placeholders.value(step.get('value')) };
}
