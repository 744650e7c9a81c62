import { BridgeError } from '../../model/errors.js';

/** A positional argument or flag of a command. */
export interface Parameter {
  name: string;
  /** Absent for a positional. */
  flag?: string;
  /** What the signature calls the value. A flag without one is a switch. */
  hint?: string;
  choices?: string[];
  isRequired: boolean;
  repeats: boolean;
}

export interface Signature {
  /** In order. A string is a literal word that is always passed. */
  parts: (Parameter | string)[];
  /** The signature has `[options]` or similar, so it takes arguments that it does not name. */
  isOpen: boolean;
}

const MAX_LENGTH = 2000;
const MAX_NESTING = 16;
const TOKEN = /<[^<>]*>|\{[^{}]*\}|\.\.\.|…|[[\]()|,]|(?:[^\s<>{}[\]()|,=.…]|\.(?!\.\.))+|[^\s=]/g;
const FLAG = /^--?[\p{L}\p{N}][\p{L}\p{M}\p{N}_.-]*$/u;
const WORD = /^[\p{L}\p{N}][\p{L}\p{M}\p{N}_.:/-]*$/u;
const UNNAMED = /^(options|flags|args|arguments)$/i;

/**
 * Parses usage notation, such as `<id> [--status open|done] [--tag <tag>]...`. The confirmation flag is left out.
 * Throws a `BridgeError` if the notation is ambiguous.
 */
export function parseSignature(text: string, confirmFlag?: string): Signature {
  if (text.length > MAX_LENGTH) throw syntaxError(`it is longer than ${MAX_LENGTH} characters`);
  const tokens = text.replace(/["']/g, '').replaceAll('\\|', '|').match(TOKEN) ?? [];
  return new Parser(tokens, confirmFlag).parse();
}

class Parser {
  private index = 0;
  private isOpen = false;

  constructor(
    private readonly tokens: string[],
    private readonly confirmFlag: string | undefined,
  ) {}

  parse(): Signature {
    const parts = this.group(undefined, 0);
    return { parts, isOpen: this.isOpen };
  }

  /**
   * Parses up to the closing bracket. Mutually exclusive flags all become optional, and the app validates the choice.
   */
  private group(closing: string | undefined, depth: number): Signature['parts'] {
    if (depth > MAX_NESTING) throw syntaxError('its brackets nest too deeply');
    const parts: Signature['parts'] = [];
    let hasAlternatives = false;
    for (let token = this.next(); token !== closing; token = this.next()) {
      if (token === undefined) throw syntaxError(`a "${closing}" is missing`);
      if (token === '|') hasAlternatives = true;
      else parts.push(...this.item(token, closing === ']', depth));
    }
    if (hasAlternatives && parts.filter((part) => typeof part === 'string' || !part.flag).length > 1)
      throw syntaxError('it has several forms');
    if (closing !== ']' && !hasAlternatives) return parts;
    return parts.flatMap((part) => (typeof part === 'string' ? [] : { ...part, isRequired: false }));
  }

  private item(token: string, isOptional: boolean, depth: number): Signature['parts'] {
    const parts = this.single(token, isOptional, depth);
    if (!this.consume('...', '…')) return parts;
    if (parts.length > 1) throw syntaxError('it repeats several things together');
    return parts.map((part) => (typeof part === 'string' ? part : { ...part, repeats: true }));
  }

  private single(token: string, isOptional: boolean, depth: number): Signature['parts'] {
    if (token === '[' || token === '(') return this.group(token === '[' ? ']' : ')', depth + 1);
    if (FLAG.test(token)) return this.option(token);
    if (token === '--') return [token];
    if (token === '...' || token === '…' || (isOptional && UNNAMED.test(token))) {
      this.isOpen = true;
      return [];
    }
    const value = this.value(token);
    const isLiteral = !isOptional && WORD.test(token) && !value.choices && token !== token.toUpperCase();
    if (isLiteral) return [token];
    return [{ ...value, name: value.choices ? 'choice' : nameFrom(value.hint), isRequired: true }];
  }

  private option(first: string): Signature['parts'] {
    const flag = this.longestSpelling(first);
    if (flag === this.confirmFlag || flag === '--confirm') return [];
    const token = this.peek();
    const hasValue = /^[<{]/.test(token) || WORD.test(token);
    const value = hasValue ? this.value(this.next() ?? '') : { repeats: false };
    return [{ ...value, name: nameFrom(flag), flag, isRequired: true }];
  }

  /** `-f|--force` and `-f, --force` are one flag, and `--all|--open` two. */
  private longestSpelling(flag: string): string {
    const other = this.peek(1);
    const isAlias = /^[|,]$/.test(this.peek()) && FLAG.test(other) && flag.startsWith('--') !== other.startsWith('--');
    if (!isAlias) return flag;
    this.index += 2;
    return flag.startsWith('--') ? flag : other;
  }

  private value(token: string): Pick<Parameter, 'choices' | 'repeats'> & { hint: string } {
    const isBracketed = /^[<{]./.test(token);
    if (!isBracketed && !WORD.test(token)) throw syntaxError(`"${token}" is not expected there`);
    let text = isBracketed ? token.slice(1, -1).trim() : token;
    while (!isBracketed && this.peek() === '|' && WORD.test(this.peek(1))) {
      text += `|${this.peek(1)}`;
      this.index += 2;
    }
    const hint = text.replace(/ ?(\.\.\.|…)$/, '') || 'value';
    const words = hint.split(token.startsWith('{') ? /[|,]/ : '|').map((word) => word.trim());
    const isChoice = words.length > 1 && words.every((word) => WORD.test(word));
    return { hint, repeats: /(\.\.\.|…)$/.test(text), ...(isChoice && { choices: [...new Set(words)] }) };
  }

  private consume(...tokens: string[]): boolean {
    const isNext = tokens.includes(this.peek());
    if (isNext) this.index += 1;
    return isNext;
  }

  private peek(ahead = 0): string {
    return this.tokens[this.index + ahead] ?? '';
  }

  private next(): string | undefined {
    return this.tokens[this.index++];
  }
}

function nameFrom(text: string): string {
  const name = text.match(/[\p{L}\p{N}][\p{L}\p{M}\p{N}_]*/gu)?.join('-') ?? 'value';
  return name.length > 1 && name === name.toUpperCase() ? name.toLowerCase() : name;
}

function syntaxError(reason: string): BridgeError {
  return new BridgeError('INVALID_REQUEST', `${reason}.`);
}
