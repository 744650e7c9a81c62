import type { ContentBlock, PromptCapabilities } from '@agentclientprotocol/sdk';
import { BridgeError } from '../../model/errors.js';
import { missingArgument } from '../../model/fill-template.js';
import { isObject, own, type Value } from '../../model/json.js';
import type { Invocation } from '../../model/ports/executor.js';
import { resolveUserPath } from '../../system/paths.js';
import { statsOf } from '../../system/processes/find-command.js';

/** The accepted names of each argument: ACP's own, then those that older descriptors use. */
const NAMES = {
  cwd: ['cwd', 'workingDirectory', 'working_directory'],
  prompt: ['prompt', 'message', 'text'],
  sessionId: ['sessionId', 'session_id'],
  turnId: ['turnId'],
} as const;

/** Block types that an agent must declare a capability for. Every agent accepts text and links. */
const OPTIONAL_BLOCKS = { image: 'image', audio: 'audio', resource: 'embeddedContext' } as const;

export function sessionIdOf(call: Invocation): string | undefined {
  return textOf(call, 'sessionId');
}

export function requiredText(call: Invocation, name: 'sessionId' | 'turnId'): string {
  const text = textOf(call, name);
  if (text === undefined) throw missingArgument(name, call.tool.name);
  return text;
}

/** ACP needs an absolute path. A relative one is resolved against the folder where the client started the gateway. */
export function directoryOf(call: Invocation, fallback = '.'): string {
  const directory = resolveUserPath(textOf(call, 'cwd') ?? fallback, process.cwd());
  if (statsOf(directory)?.isDirectory()) return directory;
  throw new BridgeError('INVALID_PARAMS', `The working directory ${directory} is not a folder. Name one that exists.`);
}

export function promptOf(call: Invocation): ContentBlock[] {
  const items = [argument(call, 'prompt') ?? []].flat();
  if (items.length === 0) throw missingArgument('prompt', call.tool.name);
  return items.map((item: unknown) => {
    if (typeof item === 'string') return { type: 'text', text: item };
    if (isBlock(item)) return item;
    throw new BridgeError(
      'INVALID_PARAMS',
      'The prompt must be text, or blocks such as {"type":"text","text":"Hello"}.',
    );
  });
}

export function assertSupportedBlocks(
  prompt: ContentBlock[],
  capabilities: PromptCapabilities | undefined,
  agent: string,
): void {
  for (const { type } of prompt) {
    const needed = own(OPTIONAL_BLOCKS, type);
    if (needed === undefined || capabilities?.[needed]) continue;
    throw new BridgeError('INVALID_PARAMS', `${agent} takes no "${type}" block. Send text or a "resource_link".`);
  }
}

/** Checks only `type`. The agent validates the other fields. */
function isBlock(item: unknown): item is ContentBlock {
  return isObject(item) && typeof item.type === 'string';
}

function textOf(call: Invocation, name: keyof typeof NAMES): string | undefined {
  const value = argument(call, name);
  return value === undefined ? undefined : String(value);
}

function argument({ args }: Invocation, name: keyof typeof NAMES): Value | undefined {
  return NAMES[name]
    .map((spelling) => own(args, spelling))
    .find((value) => value !== undefined && value !== null && value !== '');
}
