import type { ContentBlock } from '../../../model/result.js';
import { type Child, h } from './dom.js';
import { number } from './format.js';
import { notice } from './parts.js';

const MAX_SHOWN_CHARACTERS = 50_000;
const JSON_TOKEN = /"(?:[^"\\]|\\.)*"?|\[\s*\]|\{\s*\}|[[\]{},:]|[^\s"[\]{},:]+/g;

export function contentBlock(block: ContentBlock): Child {
  if (block.type === 'text') return textBlock(block.text);
  if (block.type === 'image')
    return h('img.picture', { src: `data:${block.mimeType};base64,${block.data}`, alt: 'The image in the reply' });
  if (block.type === 'resource_link') return textBlock(`${block.name}\n${block.uri}`);
  if (block.type !== 'resource') return download(block.data, block.mimeType);
  const { resource } = block;
  return 'text' in resource ? textBlock(resource.text) : download(resource.blob, resource.mimeType);
}

export function textBlock(text: string): Child {
  const shown = text.slice(0, MAX_SHOWN_CHARACTERS);
  const missing = text.length - shown.length;
  return [
    h('pre.output', { tabindex: 0 }, isJson(text) ? indented(shown) : shown || '(empty)'),
    missing > 0 &&
      notice('warn', `${number(missing)} more characters are not shown. "aai-bridge call" can select a part.`),
  ];
}

/** Typed as plain bytes, so that the browser saves it and never opens it. */
function download(base64: string, mimeType = 'binary data'): Child {
  return h('a', { href: `data:application/octet-stream;base64,${base64}`, download: 'reply' }, `Save the ${mimeType}`);
}

function isJson(text: string): boolean {
  try {
    return typeof JSON.parse(text) === 'object';
  } catch {
    return false;
  }
}

/** Works on the text, since parsing would round long numbers. */
function indented(json: string): Child[] {
  const tokens = json.match(JSON_TOKEN) ?? [];
  let depth = 0;
  const newLine = (step: number): string => {
    depth += step;
    return `\n${'  '.repeat(Math.min(depth, 20))}`;
  };
  return tokens.map((token, index) => {
    if (token === '{' || token === '[') return token + newLine(1);
    if (token === '}' || token === ']') return newLine(-1) + token;
    if (token === ',') return token + newLine(0);
    if (token === ':') return ': ';
    if (tokens[index + 1] === ':') return token;
    return h(token.startsWith('"') ? 'span.string' : 'span.literal', token);
  });
}
