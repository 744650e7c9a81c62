import type { Prompt, Resource } from '../../model/content.js';
import type { CatalogApp } from '../types.js';

export type ContentEntry =
  { kind: 'prompt'; app: CatalogApp; prompt: Prompt } | { kind: 'resource'; app: CatalogApp; resource: Resource };

/** An app's prompts and listed resources. */
export function contentOf(app: CatalogApp): ContentEntry[] {
  const { prompts = [], resources = [] } = app.installed.app;
  return [
    ...prompts.map((prompt) => ({ kind: 'prompt' as const, app, prompt })),
    ...resources.filter(({ fallback }) => !fallback).map((resource) => ({ kind: 'resource' as const, app, resource })),
  ];
}
