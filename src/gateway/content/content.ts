import type { CatalogApp } from '../../catalog/types.js';
import type { Caller } from '../../model/caller.js';
import type { ContentGateway } from './fetch-content.js';
import { Prompts } from './prompts.js';
import { Resources } from './resources.js';

export type ContentList = 'prompts' | 'resources';

/** The prompts and resources of every app, whatever its format. */
export class Content {
  readonly prompts: Prompts;
  readonly resources: Resources;

  constructor(private readonly gateway: ContentGateway) {
    this.prompts = new Prompts(gateway);
    this.resources = new Resources(gateway);
  }

  apps(caller: Caller): readonly CatalogApp[] {
    return this.gateway.services.catalog.apps(caller);
  }

  /** Reports which of the caller's lists have changed. Returns a function that removes the listener. */
  onListChange(caller: Caller, listener: (list: ContentList) => void): () => void {
    const { catalog } = this.gateway.services;
    let before = catalog.apps(caller);
    return catalog.onChange(() => {
      const now = catalog.apps(caller);
      const removed = before.filter((app) => !now.includes(app));
      const added = now.filter((app) => !before.includes(app));
      before = now;
      for (const list of ['prompts', 'resources'] as const) {
        // If no app was added or removed, the config changed, and its rules may now hide or show any entry.
        const hasChanged =
          removed.length + added.length === 0
            ? now.some(({ installed }) => installed.app[list]?.length)
            : this.serialise(list, removed) !== this.serialise(list, added);
        if (hasChanged) listener(list);
      }
    });
  }

  private serialise(list: ContentList, apps: readonly CatalogApp[]): string {
    return JSON.stringify(
      list === 'prompts' ? this.prompts.list(apps) : [this.resources.list(apps), this.resources.listTemplates(apps)],
    );
  }
}
