import type { CatalogApp } from '../../catalog/types.js';
import type { Resource } from '../../model/content.js';
import { matchesWildcard } from '../../system/text/wildcard.js';

/** What goes before an app's own URIs and URI templates: `aai://<app id>/`, or nothing under `prefix: false`. */
export function uriPrefixOf({ installed, prefix }: CatalogApp): string {
  return prefix === false ? '' : `aai://${encodeURIComponent(installed.app.id)}/`;
}

/** Finds the resource with this URI, or else a matching template. Validating the variables is left to the app. */
export function findListed(resources: readonly Resource[], uri: string): Resource | undefined {
  return (
    resources.find((resource) => resource.uri === uri && !resource.fallback) ??
    resources.find((resource) => resource.template && matchesWildcard(resource.uri.replace(/\{[^{}]*\}/g, '*'), uri))
  );
}
