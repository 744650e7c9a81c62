// These types are public, and their declarations must compile with no other package installed.

/** One tool's definition, by the name of its format. */
export interface ToolFormats {
  mcp: {
    name: string;
    title?: string;
    description: string;
    inputSchema: Record<string, unknown>;
    outputSchema?: Record<string, unknown>;
    annotations: { readOnlyHint: boolean; destructiveHint?: boolean; idempotentHint?: boolean };
  };
  'openai-chat': { type: 'function'; function: FunctionDefinition };
  'openai-responses': { type: 'function' } & FunctionDefinition;
}

export interface FunctionDefinition {
  name: string;
  description: string;
  parameters: Record<string, unknown>;
  strict: boolean;
}

export interface Exported<Definition> {
  tools: Definition[];
  notes: ExportNote[];
}

/** Something that an export could not carry over. */
export interface ExportNote {
  /** The tool's name within its app. */
  tool?: string;
  message: string;
}

export interface FunctionOptions {
  /** Rewrites schemas for OpenAI's strict mode. A tool that cannot be expressed in it stays as it is, with a note. */
  strict?: boolean;
  includePrivate?: boolean;
  /** Offers high-risk tools too. Their calls still need approval. */
  includeDestructive?: boolean;
}
