/** A parameter, or else a word on its own. Values are taken more freely than the grammar asks: servers leave URLs unquoted. */
const ELEMENT = /(,\s*)?([^\s,="]+)(?:\s*=\s*(?:"((?:[^"\\]|\\.)*)"|([^\s,]*)))?/g;

/** The parameters of a header's `Bearer` challenge, by lower-case name. It may hold other schemes' too (RFC 9110, 11.6.1). */
export function bearerChallenge(header = ''): Map<string, string> {
  const parameters = new Map<string, string>();
  let scheme = 'bearer';
  for (const [, separator, word = '', quoted, bare] of `,${header}`.matchAll(ELEMENT)) {
    const [name, value] = [word.toLowerCase(), quoted?.replace(/\\(.)/g, '$1') ?? bare];
    if (value === undefined) {
      if (separator !== undefined) scheme = name;
    } else if (scheme === 'bearer' || name === 'resource_metadata') {
      // That one describes the resource, whichever scheme carries it (RFC 9728, 5.1).
      if (!parameters.has(name)) parameters.set(name, value);
    }
  }
  return parameters;
}
