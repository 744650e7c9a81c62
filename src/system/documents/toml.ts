import { parse, TomlError } from 'smol-toml';
import { LIMITS, tooDeep, tooLarge } from '../../model/limits.js';
import type { DocumentPath, ParsedDocument } from '../../model/ports/format.js';
import { LocatedError, type Position } from '../../model/problem.js';
import { positionAt } from '../text/decode.js';

export function parseToml(text: string): ParsedDocument {
  if (Buffer.byteLength(text) > LIMITS.yamlBytes)
    throw tooLarge('The TOML file', LIMITS.yamlBytes, 'Convert it to JSON.');
  try {
    // The JSON round trip turns dates into strings.
    return { value: JSON.parse(JSON.stringify(parse(text))), locate: (path) => locate(text, path) };
  } catch (error) {
    if (error instanceof RangeError) throw tooDeep('The file');
    if (!(error instanceof TomlError)) throw error;
    const reason = error.message.split('\n')[0]?.replace(/^Invalid TOML document: /, '');
    throw new LocatedError(`Invalid TOML: ${reason}. Correct the syntax there.`, {
      line: error.line,
      column: error.column,
    });
  }
}

/**
 * The parser keeps no positions, so this searches the text for each key of the path. An index skips that many tables.
 */
function locate(text: string, path: DocumentPath): Position {
  let offset = 0;
  let key = '';
  for (const step of path) {
    if (typeof step === 'string') key = step;
    const finder = new RegExp(`^[ \\t]*(?:\\[+(?:[\\w.-]+\\.)?)?${key.replace(/\W/g, '\\$&')}[ \\t]*[\\]=]`, 'gm');
    for (let remaining = typeof step === 'string' ? 1 : step; remaining > 0; remaining -= 1) {
      finder.lastIndex = typeof step === 'string' ? offset : offset + 1;
      const found = finder.exec(text);
      if (found === null) break;
      offset = found.index;
    }
  }
  return positionAt(text, offset);
}
