export interface Violation {
  rule: string;
  /** When absent, the violation is a warning. */
  severity?: 'info';
  /** For a tool, the message continues a sentence that starts with the tool's name. */
  message: string;
}
