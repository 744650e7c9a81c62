import { isUtf8 } from 'node:buffer';
import { BridgeError, messageOf } from '../../model/errors.js';
import { valueOfPart } from '../../model/fill-template.js';
import { ExactNumber, type Value, valueAt } from '../../model/json.js';
import { LIMITS, tooLarge } from '../../model/limits.js';
import type { Invocation } from '../../model/ports/executor.js';
import type { FileAccess } from '../../model/ports/file-access.js';
import type { ResponsePart, ResponseStep, ResponseText } from '../../model/response-template.js';
import { type Reply, textOf } from '../../model/result.js';
import { readBytes, writeAtomically } from '../../system/files.js';
import { stringifyJson, tryParseJson } from '../../system/json.js';

type Call = Pick<Invocation, 'args' | 'remembered' | 'files'>;

/** How many leading bytes must match for two binary files to count as the same type. */
const SIGNATURE_LENGTH = 3;

/**
 * Renders the text for the agent, and collects the values to remember. Placeholders are filled in a single pass, so
 * braces in a reply are never expanded.
 */
export async function renderResponse(
  steps: ResponseStep[],
  reply: Reply,
  call: Call,
): Promise<{ text: string; toRemember: Map<string, string> }> {
  const rendering = new Rendering(reply, call);
  await rendering.run(steps, undefined);
  return { text: rendering.lines.join('\n').trimEnd() || 'Done.', toRemember: rendering.toRemember };
}

class Rendering {
  readonly lines: string[] = [];
  readonly toRemember = new Map<string, string>();
  private readonly handles = new Map<string, string>();
  private readonly body: Value;
  private buffer: Buffer | undefined;
  private length = 0;

  constructor(
    private readonly reply: Reply,
    private readonly call: Call,
  ) {
    const text = textOf(reply);
    this.body = tryParseJson(text) ?? text;
  }

  async run(steps: ResponseStep[], item: Value | undefined): Promise<void> {
    for (const step of steps) {
      if ('print' in step) this.print(this.fill(step.print, item));
      else if ('remember' in step) this.toRemember.set(step.remember, this.fill(step.value, item));
      else if ('handle' in step)
        this.setHandle(
          step.handle,
          step.values.map((value) => this.fill(value, item)),
        );
      else if ('each' in step) {
        const items = valueAt(this.body, step.each);
        for (const each of Array.isArray(items) ? items : []) await this.run(step.steps, each);
      } else
        await this.useBuffer(step).catch((error: unknown) =>
          this.print(`Warning: nothing was saved. ${messageOf(error)}`),
        );
    }
  }

  /** An agent has no session in which to resolve a handle, so a handle is printed as the value that it stands for. */
  private setHandle(name: string, values: string[]): void {
    this.handles.set(name, values.length === 1 ? values.join('') : JSON.stringify(values));
  }

  private async useBuffer(
    step: Extract<ResponseStep, { save: unknown } | { decode: unknown } | { to: unknown }>,
  ): Promise<void> {
    const { buffer } = this;
    this.buffer = undefined;
    if ('save' in step) this.buffer = this.bytesAt(step.save);
    else if (buffer === undefined) return;
    else if ('decode' in step) this.buffer = decode(buffer, step.decode);
    else this.print(`Wrote ${await saveFile(this.fill(step.to, undefined), buffer, this.call.files)}`);
  }

  private bytesAt(path: string[]): Buffer {
    const [block] = this.reply.content;
    if (path.length === 0 && block !== undefined && 'data' in block) return Buffer.from(block.data, 'base64');
    if (path.length === 0 && block?.type === 'resource' && 'blob' in block.resource)
      return Buffer.from(block.resource.blob, 'base64');
    const value = valueAt(this.body, path) ?? undefined;
    if (value === undefined)
      throw new BridgeError(
        'EXECUTION_ERROR',
        `The reply has nothing at ${path.join('.')}. It began: ${show(this.body).slice(0, 500)}`,
      );
    return Buffer.from(show(value));
  }

  private fill(text: ResponseText, item: Value | undefined): string {
    return text.map((part) => show(this.valueOf(part, item))).join('');
  }

  private valueOf(part: ResponsePart, item: Value | undefined): Value | undefined {
    if (typeof part === 'string') return part;
    if ('body' in part) return valueAt(this.body, part.body);
    if ('item' in part) return valueAt(item, part.item);
    if ('status' in part) return this.reply.status;
    if ('handle' in part) return this.handles.get(part.handle) ?? `@${part.handle}`;
    const updated = 'remembered' in part ? this.toRemember.get(part.remembered) : undefined;
    return updated ?? valueOfPart(part, { args: this.call.args, remembered: this.call.remembered, variables: {} });
  }

  private print(line: string): void {
    this.length += line.length + 1;
    if (this.length > LIMITS.replyBytes)
      throw tooLarge('The rendered reply', LIMITS.replyBytes, 'Ask for fewer items.');
    this.lines.push(line);
  }
}

function decode(buffer: Buffer, encoding: string): Buffer {
  if (encoding === 'none') return buffer;
  const text = buffer.toString('latin1');
  if (encoding !== 'base64')
    throw new BridgeError('EXECUTION_ERROR', `The template asks for the unknown decoding "${encoding}".`);
  if (/[^\w+/=\s-]/.test(text)) throw new BridgeError('EXECUTION_ERROR', 'The value is not base64.');
  return Buffer.from(text, 'base64');
}

function show(value: Value | undefined): string {
  if (value === undefined || value === null) return '';
  return typeof value !== 'object' || value instanceof ExactNumber ? String(value) : stringifyJson(value);
}

/**
 * Writes data to a file inside the roots, and returns the real path. Overwrites only a binary file of the same type.
 */
async function saveFile(path: string, data: Buffer, files: FileAccess): Promise<string> {
  const target = await files.resolveForWrite(path);
  const existing = readBytes(target, LIMITS.replyBytes);
  if (existing !== undefined && !existing.equals(data) && !isSameKind(existing, data)) {
    throw new BridgeError(
      'POLICY_DENIED',
      `${path} exists and may be a file of another kind, so it is not overwritten. Choose another name.`,
    );
  }
  await writeAtomically(target, data);
  return target;
}

/** Text files have no signature to compare, so they are never overwritten. */
function isSameKind(existing: Buffer, data: Buffer): boolean {
  return !isUtf8(existing) && existing.subarray(0, SIGNATURE_LENGTH).equals(data.subarray(0, SIGNATURE_LENGTH));
}
