import type { Binding } from './binding.js';
import type { JsonObject } from './json.js';
import type { Template } from './template.js';

/** Text for a model: a skill, a command, a persona. */
export interface Prompt {
  name: string;
  title?: string;
  description: string;
  arguments?: { name: string; description?: string; required?: boolean }[];
  content: { text: Template } | { binding: Binding };
}

export interface Resource {
  /** As the app knows it; a URI template when `template` is set. */
  uri: string;
  template?: boolean;
  name: string;
  title?: string;
  description?: string;
  mimeType?: string;
  /** `file` is relative to the app's folder, and must stay inside it. */
  content: { text: string } | { file: string } | { binding: Binding };
  /** Fields of an upstream server's listing that are passed on as they are. */
  extra?: JsonObject;
}
