/** Matches a parameter or a bare word. Looser than the grammar, because servers leave URLs unquoted. */
const ELEMENT = /(,\s*)?([^\s,="]+)(?:\s*=\s*(?:"((?:[^"\\]|\\.)*)"|([^\s,]*)))?/g;

/**
 * The parameters of the `Bearer` challenge, by lower-case name. The header may also hold challenges of other schemes
 * (RFC 9110, 11.6.1).
 */
export function bearerChallenge(header = ''): Map<string, string> {
  const parameters = new Map<string, string>();
  let scheme = 'bearer';
  for (const [, separator, word = '', quoted, bare] of `,${header}`.matchAll(ELEMENT)) {
    const [name, value] = [word.toLowerCase(), quoted?.replace(/\\(.)/g, '$1') ?? bare];
    if (value === undefined) {
      if (separator !== undefined) scheme = name;
    } else if (scheme === 'bearer' || name === 'resource_metadata') {
      // `resource_metadata` describes the resource, whichever scheme carries it (RFC 9728, 5.1).
      if (!parameters.has(name)) parameters.set(name, value);
    }
  }
  return parameters;
}
