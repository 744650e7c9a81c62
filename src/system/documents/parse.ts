import type { ParsedDocument } from '../../model/format.js';
import { assertDepth } from '../json.js';

export type Syntax = 'json' | 'yaml' | 'toml';

/** Parses decoded text as data, or throws a `LocatedError`. Each parser loads on first use. */
export async function parseDocument(text: string, syntax: Syntax): Promise<ParsedDocument> {
  const document = await parseAs(text, syntax);
  assertDepth(document.value, 'The file');
  return document;
}

/** Undefined for prose. Where the name says nothing, as in many URLs, the first character decides. */
export function syntaxOf(fileName: string, text: string): Syntax | undefined {
  if (/\.(md|markdown|txt)$/i.test(fileName)) return undefined;
  if (/\.toml$/i.test(fileName)) return 'toml';
  if (/\.jsonc?$/i.test(fileName)) return /^\s*(---|#|%YAML|[\w-]+:\s)/.test(text) ? 'yaml' : 'json';
  if (/\.ya?ml$/i.test(fileName)) return 'yaml';
  return /^\s*[{[/]/.test(text) ? 'json' : 'yaml';
}

async function parseAs(text: string, syntax: Syntax): Promise<ParsedDocument> {
  if (syntax === 'json') return (await import('./jsonc.js')).parseJsonc(text);
  if (syntax === 'yaml') return (await import('./yaml.js')).parseYaml(text);
  return (await import('./toml.js')).parseToml(text);
}
