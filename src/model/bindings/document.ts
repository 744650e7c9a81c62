/** Reads a Markdown file that the descriptor names. A `section` argument picks one heading and what is under it. */
export interface DocumentBinding {
  kind: 'document';
  /** Absolute. */
  path: string;
}
