import type { Owner } from '../../model/caller.js';
import { isObject } from '../../model/json.js';

const CAPACITY = 10_000;
const LONGEST_URI = 4096;

/**
 * Remembers which app last returned each URI to each user. Tool results are passed on unchanged, so the links in them
 * carry no app prefix.
 */
export class LinkIndex {
  private readonly apps = new Map<string, string>();

  note(owner: Owner, appId: string, blocks: readonly unknown[]): void {
    for (const block of blocks) {
      const uri = isObject(block) && (isObject(block.resource) ? block.resource.uri : block.uri);
      if (typeof uri !== 'string' || uri.length > LONGEST_URI) continue;
      const key = keyOf(owner, uri);
      this.apps.delete(key);
      this.apps.set(key, appId);
      for (const oldest of this.apps.keys()) {
        if (this.apps.size <= CAPACITY) break;
        this.apps.delete(oldest);
      }
    }
  }

  appOf(owner: Owner, uri: string): string | undefined {
    return this.apps.get(keyOf(owner, uri));
  }
}

function keyOf({ organization, user }: Owner, uri: string): string {
  return JSON.stringify([organization, user, uri]);
}
