import { dirname } from 'node:path';
import type { DocumentBinding } from '../../model/bindings/document.js';
import { BridgeError } from '../../model/errors.js';
import { textOfValue } from '../../model/fill-template.js';
import { LIMITS } from '../../model/limits.js';
import type { Executor, Invocation } from '../../model/ports/executor.js';
import { type Reply, textReply } from '../../model/result.js';
import { readBytes } from '../../system/files.js';
import { isInside, realPathOf } from '../../system/paths.js';
import { decodeText } from '../../system/text/decode.js';

export const documentExecutor: Executor<DocumentBinding> = {
  async execute({ path }: DocumentBinding, { args }: Invocation): Promise<Reply> {
    // The user consented to this path, but a symbolic link could point it at any other file.
    if (!isInside(realPathOf(dirname(path)), realPathOf(path)))
      throw new BridgeError('POLICY_DENIED', `${path} leads outside its folder. Ask the user to put a copy there.`);
    const bytes = readBytes(path, LIMITS.replyBytes);
    if (bytes === undefined) throw new BridgeError('NOT_FOUND', `${path} is gone. Ask the user to restore it.`);
    const text = decodeText(bytes);
    const section = textOfValue(args.section)
      .replace(/^\s*#*/, '')
      .trim();
    return textReply(section === '' ? text : sectionOf(text, section));
  },
};

interface Heading {
  line: number;
  level: number;
  title: string;
}

/** The text from the matching heading up to the next heading of the same or a higher level. */
function sectionOf(text: string, wanted: string): string {
  const lines = text.split('\n');
  const headings = headingsOf(lines);
  const start =
    headings.find(({ title }) => title.toLowerCase() === wanted.toLowerCase()) ??
    headings.find(({ title }) => title.toLowerCase().includes(wanted.toLowerCase()));
  if (start === undefined) {
    const titles = headings.map(({ title }) => title).join('; ') || 'none';
    throw new BridgeError('NOT_FOUND', `There is no section "${wanted}". Leave it out, or use one of: ${titles}.`);
  }
  const end = headings.find(({ line, level }) => line > start.line && level <= start.level);
  return lines.slice(start.line, end?.line).join('\n').trimEnd();
}

/** Skips fenced code, where `#` starts a comment. */
function headingsOf(lines: string[]): Heading[] {
  let fence: string | undefined;
  return lines.flatMap((text, line) => {
    const marks = /^ {0,3}(`{3,}|~{3,})/.exec(text)?.[1];
    if (marks?.startsWith(fence ?? '')) fence = fence === undefined ? marks : undefined;
    const level = fence === undefined ? /^#{1,6}(?=\s)/.exec(text)?.[0].length : undefined;
    return level === undefined ? [] : [{ line, level, title: text.slice(level).trim() }];
  });
}
