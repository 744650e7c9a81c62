export interface Violation {
  rule: string;
  /** A warning when absent. */
  severity?: 'info';
  /** For a tool, it follows the tool's name. */
  message: string;
}
