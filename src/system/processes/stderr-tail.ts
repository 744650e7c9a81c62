import { redact } from '../text/redact.js';

const KEPT_CHARACTERS = 128 * 1024;
const QUOTED = { lines: 10, characters: 2000 } as const;

/** The end of a process's stderr. Secrets are redacted on reading, because a secret may be split across two chunks. */
export class StderrTail {
  private kept = '';

  constructor(
    private readonly secrets: readonly string[],
    private readonly onFirstText: () => void,
  ) {}

  append(text: string): void {
    if (this.kept === '') this.onFirstText();
    this.kept += text;
    if (this.kept.length > 2 * KEPT_CHARACTERS) this.kept = `[…]${this.text().slice(-KEPT_CHARACTERS)}`;
  }

  text(): string {
    return redact(this.kept, this.secrets);
  }

  /** Short enough to quote in a message. */
  lastLines(): string {
    return this.text().trim().slice(-QUOTED.characters).split('\n').slice(-QUOTED.lines).join('\n');
  }
}
