declare const BUILT_VERSION: string | undefined;
declare const BUILT_DIGEST: string | undefined;

/** Filled in from package.json at build time. */
export const VERSION: string = typeof BUILT_VERSION === 'string' ? BUILT_VERSION : '0.0.0';

/** A digest of the source code. Two installs from git can have the same version but must not share caches. */
export const BUILD_ID: string = typeof BUILT_DIGEST === 'string' ? BUILT_DIGEST : 'source';
