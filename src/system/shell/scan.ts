import type { ScriptPart } from '../../model/bindings/shell.js';
import {
  ARITHMETIC_TEST,
  KEYWORD,
  PLACEHOLDER,
  type Quoting,
  type Reference,
  type Scan,
  type ShellContext,
} from './syntax.js';

/** A command line: the whole script, or what is inside `$(…)`, where quoting starts afresh. */
interface Frame {
  quoting: Quoting;
  words: string[];
  isInWord: boolean;
  parentheses: number;
  /** Inside `[[ … ]]`, operators do not end the command. */
  isInTest: boolean;
}

const MAX_NESTING = 16;
const VARIABLE = /^\$\{?(\w+|[@*])/;
/** Words that make bash evaluate variables: these builtins, and an assignment to an array element. */
const EVALUATES = /^(eval|let|declare|typeset|local)$|^\w+\[.*\]\+?=/;
const OPAQUE: [opening: string, open: string, close: string, name: string][] = [
  ['$((', '(', ')', 'arithmetic'],
  ['$[', '[', ']', 'arithmetic'],
  ['${', '{', '}', 'a ${…} expansion'],
  ['`', '', '`', 'backticks'],
];

/**
 * Finds the context of each placeholder in a bash script. Values are passed as variable references and never pasted in,
 * so a wrong guess at the quoting can at worst split a value into words. Contexts in which bash evaluates the expanded
 * value are reported as hazards.
 */
export function scanScript(script: readonly ScriptPart[]): Scan {
  const text = script
    .map((part) => (typeof part === 'string' ? part.replaceAll(PLACEHOLDER, '') : PLACEHOLDER))
    .join('');
  return new Scanner(text).scan();
}

class Scanner {
  private readonly contexts: ShellContext[] = [];
  private readonly references: Reference[] = [];
  private readonly commands: Scan['commands'] = [];
  private readonly outer: Frame[] = [];
  private frame = this.newFrame();
  private index = 0;
  private evaluatesVariables = false;
  /** Once set, this applies to every placeholder in the rest of the script. */
  private lastingHazard: string | undefined;

  constructor(private readonly text: string) {}

  scan(): Scan {
    while (this.index < this.text.length) this.step();
    this.endWord(0);
    const { text, contexts, references, commands, evaluatesVariables } = this;
    const isBalanced = this.outer.length === 0 && this.frame.quoting === 'bare';
    return { text, contexts, references, commands, evaluatesVariables, isBalanced };
  }

  private step(): void {
    const { quoting } = this.frame;
    const character = this.text.charAt(this.index);
    if (character === PLACEHOLDER) this.placeholder();
    else if (character === '\\' && quoting !== 'single') this.escaped('a backslash');
    else if (quoting === 'single' || quoting === 'ansi') this.closeQuoteOn("'");
    else if (this.at(`$${PLACEHOLDER}`)) this.escaped('a dollar sign');
    else if (this.opensExpansion()) return;
    else if (quoting === 'double') this.closeQuoteOn('"');
    else this.bare(character);
  }

  private opensExpansion(): boolean {
    const name = this.at('$') ? VARIABLE.exec(this.text.slice(this.index, this.index + 200))?.[1] : undefined;
    if (name !== undefined) this.references.push({ name, context: this.context(true) });
    const opaque = OPAQUE.find(([opening]) => this.at(opening));
    if (opaque !== undefined) this.skipOpaque(...opaque);
    else if (this.at('$(') || (this.frame.quoting === 'bare' && (this.at('<(') || this.at('>(')))) {
      this.take(2);
      this.outer.push(this.frame);
      this.frame = this.newFrame();
    } else return false;
    return true;
  }

  private bare(character: string): void {
    const { frame } = this;
    if (this.at("$'")) this.openQuote('ansi', 2);
    else if (character === "'" || character === '"') this.openQuote(character === "'" ? 'single' : 'double', 1);
    else if (this.at('((')) this.skipOpaque('((', '(', ')', 'arithmetic');
    else if (character === '#' && !frame.isInWord) this.skipOpaque('#', '', '\n', 'a comment');
    else if (character === ' ' || character === '\t') this.endWord(1);
    else if (character === '<' || character === '>' || this.at('&>')) this.redirection();
    else if (';&|()\n'.includes(character)) this.operator(character);
    else this.take(1);
  }

  private redirection(): void {
    const operator = /^(?:<<<|<<-?|&>>?|[<>][&|>]?)/.exec(this.text.slice(this.index, this.index + 3))?.[0] ?? '';
    if (/^<<-?$/.test(operator)) this.lastingHazard = 'a here-document';
    // Digits directly before the operator are a file descriptor, not a word of the command.
    if (this.frame.isInWord && /^\d+$/.test(this.frame.words.at(-1) ?? '')) this.frame.words.pop();
    this.endWord(operator.length);
    this.frame.words.push(operator);
  }

  private operator(character: string): void {
    const operator = this.at('||') || this.at('|&') ? this.text.slice(this.index, this.index + 2) : character;
    this.endWord(operator.length);
    const { frame } = this;
    if (character === '(') frame.parentheses += 1;
    if (character === ')' && frame.parentheses === 0 && this.outer.length > 0) this.frame = this.outer.pop() ?? frame;
    else if (character === ')') frame.parentheses = Math.max(0, frame.parentheses - 1);
    if (character === '(' && frame.words.at(-1)?.endsWith('=')) this.lastingHazard = 'an array assignment';
    // A pipe continues across a line break or parenthesis to the next command.
    if (!frame.isInTest && (frame.words.length > 0 || character === '|')) frame.words = this.newCommand(operator);
  }

  private endWord(skip: number): void {
    const { frame } = this;
    const word = frame.isInWord ? frame.words.at(-1) : undefined;
    if (word === ']]') frame.isInTest = false;
    if (word === '[[' && frame.words.slice(0, -1).every((earlier) => KEYWORD.test(earlier))) frame.isInTest = true;
    if (EVALUATES.test(word ?? '') || (frame.isInTest && ARITHMETIC_TEST.test(word ?? '')))
      this.evaluatesVariables = true;
    // `case` patterns end in an unmatched parenthesis, which hides where the `$(…)` ends.
    if (word === 'case' && this.outer.length > 0) this.lastingHazard = 'a case inside $(…)';
    frame.isInWord = false;
    this.index += skip;
  }

  private openQuote(quoting: Quoting, length: number): void {
    this.take(0);
    this.frame.quoting = quoting;
    this.index += length;
  }

  private closeQuoteOn(quote: string): void {
    if (this.at(quote)) {
      this.frame.quoting = 'bare';
      this.index += 1;
    } else this.take(1);
  }

  private escaped(what: string): void {
    this.index += 1;
    if (this.at(PLACEHOLDER)) this.placeholder(`the spot right after ${what}`);
    else if (this.at('\n')) this.index += 1;
    else this.take(1);
  }

  private skipOpaque(opening: string, open: string, close: string, name: string): void {
    let depth = open === '' ? 1 : opening.split(open).length - 1;
    const isPlain =
      opening === '#' || /^\$\{\w+(\}|:?[-+?=][^$}]*\})/.test(this.text.slice(this.index, this.index + 200));
    if (!isPlain) this.evaluatesVariables = true;
    this.take(opening.length);
    while (depth > 0 && this.index < this.text.length) {
      const character = this.text.charAt(this.index);
      if (character === close) depth -= 1;
      else if (character === open) depth += 1;
      // Quotes can hide a bracket, so the end of the construct can no longer be determined.
      if (`'"\\`.includes(character) && name !== 'a comment') this.lastingHazard ??= `what follows quotes in ${name}`;
      if (character === PLACEHOLDER) this.placeholder(name);
      else if (character !== '\n' || depth > 0) this.take(1);
    }
  }

  private placeholder(hazard?: string): void {
    const depthHazard = this.outer.length > MAX_NESTING ? 'deeply nested $(…)' : undefined;
    this.contexts.push({ ...this.context(false), hazard: hazard ?? this.lastingHazard ?? depthHazard });
    this.take(1);
  }

  /** The gateway quotes placeholders, but the script's own unquoted expansions undergo word splitting. */
  private context(isExpansion: boolean): ShellContext {
    this.take(0);
    const commands = [this.frame, ...this.outer.slice(-MAX_NESTING)].map(({ words, quoting }, depth) => ({
      words,
      wordIndex: words.length - 1,
      isSplit: quoting === 'bare' && (isExpansion || depth > 0),
    }));
    return { quoting: this.frame.quoting, commands, commandsSoFar: this.commands.length };
  }

  private newFrame(): Frame {
    return { quoting: 'bare', words: this.newCommand('('), isInWord: false, parentheses: 0, isInTest: false };
  }

  private newCommand(after: string): string[] {
    const words: string[] = [];
    this.commands.push({ words, isPipedTo: after === '|' || after === '|&' });
    return words;
  }

  /** Adds the next characters to the word being read. */
  private take(length: number): void {
    const { frame } = this;
    const start = frame.isInWord ? (frame.words.pop() ?? '') : '';
    frame.words.push(start + this.text.slice(this.index, this.index + length));
    frame.isInWord = true;
    this.index += length;
  }

  private at(prefix: string): boolean {
    return this.text.startsWith(prefix, this.index);
  }
}
