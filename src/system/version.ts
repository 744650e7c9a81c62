declare const BUILT_VERSION: string | undefined;
declare const BUILT_DIGEST: string | undefined;

/** The build fills it in from package.json. */
export const VERSION: string = typeof BUILT_VERSION === 'string' ? BUILT_VERSION : '0.0.0';

/** A digest of the code. Two installs from git can share a version, but not what one of them cached. */
export const BUILD_ID: string = typeof BUILT_DIGEST === 'string' ? BUILT_DIGEST : 'source';
