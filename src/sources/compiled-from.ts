import type { App } from '../model/app.js';
import type { McpListing, Upstream } from '../model/bindings/mcp.js';
import type { CompiledFrom, InstalledApp } from '../model/installed-app.js';
import type { Format, ReadResult } from '../model/ports/format.js';
import { digestOf } from '../system/hash.js';
import type { Compiled } from './compile-cache.js';
import { isUpToDate } from './compile-cache.js';

/** A frozen copy of the code that compiled apps in release 0.1.0. */
export interface LegacyReaders {
  formats: readonly Format[];
  withListings(
    found: InstalledApp,
    servers: readonly { upstream: Upstream; known: { listing?: McpListing } | undefined }[],
  ): InstalledApp;
}

/**
 * Records what one app of `compiled` was compiled from. `read` must read the same descriptor again, using the formats
 * that it is given.
 */
export function compiledFrom(
  compiled: Compiled,
  appId: string,
  read: (formats: readonly Format[]) => Promise<ReadResult>,
): CompiledFrom | undefined {
  const { digest } = compiled;
  if (digest === undefined) return undefined;
  return {
    digest: () => digest,
    async legacyApp(): Promise<App | undefined> {
      const { apps } = await read((await legacyReaders()).formats);
      return isUpToDate(compiled) ? apps.find(({ id }) => id === appId) : undefined;
    },
  };
}

/**
 * Records what a derived app was compiled from: the base app plus an extra `input`, such as a server's listing.
 * `rebuild` must apply the same derivation to the app as release 0.1.0 compiled it.
 */
export function derivedFrom(
  { compiledFrom: base }: InstalledApp,
  input: unknown,
  rebuild: (app: App, legacy: LegacyReaders) => App | undefined | Promise<App | undefined>,
): CompiledFrom | undefined {
  if (base === undefined) return undefined;
  return {
    digest: () => digestOf([base.digest(), input]),
    async legacyApp(): Promise<App | undefined> {
      const app = await base.legacyApp();
      return app && rebuild(app, await legacyReaders());
    },
  };
}

function legacyReaders(): Promise<LegacyReaders> {
  return import('../../compat/readers-0.1.0.mjs');
}
