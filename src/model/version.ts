declare const BUILD: { version: string; id: string } | undefined;

/** The build fills it in from package.json. */
export const VERSION: string = typeof BUILD === 'object' ? BUILD.version : '0.0.0';

/** A digest of the code. Two installs from git can share a version, but not what one of them cached. */
export const BUILD_ID: string = typeof BUILD === 'object' ? BUILD.id : 'source';
